# Builds the package with clang and libc++ and runs its tests, and compiles the
# core for Windows with MinGW. Needs Linux; docs/releasing.md lists the tools.
# Usage: Rscript tools/platforms.R [clang] [mingw]

source("tools/setup.R")
source("tools/check-cpp.R")

# The tests hold the draws that GCC's library gave for each seed.
with_clang <- function() {
  install_missing(declared(c("Imports", "LinkingTo", "Suggests")))
  # R has loaded GCC's C++ runtime, and exceptions crash if the two mix.
  use_compiler(paste(
    "clang++ -stdlib=libc++ -static-libstdc++ -Wl,-Bsymbolic",
    "-Wno-unused-command-line-argument"
  ), "-O2")
  # Rcpp is handed C++ strings, so it must be built on the same library.
  install("Rcpp")
  install_mortail("--no-docs")
  run_tests("")
}

# R's headers are Linux's, so this stops short of linking.
with_mingw <- function() {
  units <- setdiff(Sys.glob("src/*.cpp"), "src/RcppExports.cpp")
  all_clean(mc.preschedule = FALSE, paste(
    "x86_64-w64-mingw32-g++-posix -c -Wa,-mbig-obj -o",
    tempfile(basename(units)), units, paste(compiler_flags(), collapse = " ")
  ), complaints)
}

platforms <- list(clang = with_clang, mingw = with_mingw)
chosen <- commandArgs(trailingOnly = TRUE)
if (!all(chosen %in% names(platforms))) {
  stop("The platforms are ", toString(names(platforms)), ".", call. = FALSE)
}
if (length(chosen) > 0) {
  platforms <- platforms[chosen]
}
passed <- vapply(platforms, function(run) run(), NA)
writeLines(paste0(names(passed), ": ", ifelse(passed, "ok", "FAILED")))
quit(status = as.integer(!all(passed)))
