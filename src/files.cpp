// What base R cannot tell of a file.
#include <sys/stat.h>

#include <string>

// How many names a file has; 0 if it is absent, or is a device or a pipe.
// [[Rcpp::export(rng = false)]]
int cpp_link_count(const std::string& path) {
  struct stat info {};
  const bool regular = stat(path.c_str(), &info) == 0 && S_ISREG(info.st_mode);
  return regular ? static_cast<int>(info.st_nlink) : 0;
}
