# The stage of tools/check.R that reads the C++ code.

r_config <- function(name) {
  system2(file.path(R.home("bin"), "R"), c("CMD config", name), stdout = TRUE)
}

# Other people's headers come in by -isystem, which silences their warnings.
compiler_flags <- function() {
  makevars <- grep("^PKG_CPPFLAGS", readLines("src/Makevars"), value = TRUE)
  headers <- c(
    R.home("include"),
    file.path(find.package(sub("[ (].*", "", declared("LinkingTo"))), "include")
  )
  c(
    "-std=c++17 -Wall -Wextra -Werror -Iinst/include",
    grep("^-D", strsplit(makevars, " +")[[1]], value = TRUE),
    paste("-isystem", shQuote(headers))
  )
}

# The output of a command that fails; nothing from one that succeeds.
complaints <- function(command) {
  log <- tempfile(paste0("log", Sys.getpid()))
  words <- strsplit(command, " ")[[1]]
  if (system2(words[1], words[-1], stdout = log, stderr = log) == 0) {
    return(character())
  }
  c(paste("Failed:", strtrim(command, 70)), utils::head(readLines(log), 200))
}

check_cpp <- function() {
  files <- dir(
    c("src", "inst/include"), "\\.(cpp|h)$",
    full.names = TRUE, recursive = TRUE
  )
  files <- setdiff(files, "src/RcppExports.cpp")
  units <- grep("\\.cpp$", files, value = TRUE)
  flags <- paste(compiler_flags(), collapse = " ")
  commands <- c(
    if (have_tool("clang-tidy")) {
      paste("clang-tidy --quiet", units, "--", flags)
    },
    paste(r_config("CXX17"), "-fsyntax-only", units, flags),
    if (have_tool("clang-format")) {
      paste("clang-format --dry-run --Werror", paste(files, collapse = " "))
    }
  )
  all_clean(commands, complaints, mc.preschedule = FALSE)
}
