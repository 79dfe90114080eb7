# Shared by the scripts in tools/ and by bench/run.R, which all run from the
# repository's root. It needs nothing but base R.

# Each compiler takes up to a gigabyte, so there are never very many.
cores <- max(1, min(8, parallel::detectCores()), na.rm = TRUE)
in_ci <- identical(Sys.getenv("CI"), "true")

if (!nzchar(Sys.getenv("MAKEFLAGS"))) {
  Sys.setenv(MAKEFLAGS = paste0("-j", cores))
}

# testthat needs fs, which with cmake can do without the system's libuv.
if (nzchar(Sys.which("cmake"))) {
  Sys.setenv(USE_BUNDLED_LIBUV = "1")
}

#' Put a library first, for this process and for those it starts
#' @param path String: a folder, made if need be.
#' @return `path`, invisibly.
use_library <- function(path) {
  dir.create(path, showWarnings = FALSE, recursive = TRUE)
  .libPaths(c(path, .libPaths()))
  Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  invisible(path)
}

writable_library <- function() {
  if (file.access(.libPaths()[1], 2) != 0) {
    personal <- strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]]
    use_library(path.expand(personal[1]))
  }
  .libPaths()[1]
}

repositories <- function() {
  known <- getOption("repos", c(CRAN = "@CRAN@"))
  replace(known, known == "@CRAN@", "https://cran.r-project.org")
}

#' The packages that DESCRIPTION asks for
#' @param fields Character: fields of DESCRIPTION.
#' @return Character: entries such as "cli (>= 3.4.0)".
declared <- function(fields = c("Imports", "LinkingTo")) {
  text <- read.dcf("DESCRIPTION", fields)
  trimws(unlist(strsplit(text[!is.na(text)], ",")))
}

# Loads nothing, because a loaded package could not be upgraded.
unmet <- function(requirements) {
  if (length(requirements) == 0) {
    return(character())
  }
  packages <- sub("[ (].*", "", requirements)
  floors <- sub(".*>= *([0-9.-]+).*|.*", "\\1", requirements)
  met <- mapply(function(package, floor) {
    is_installed(package) &&
      (floor == "" || utils::packageVersion(package) >= floor)
  }, packages, floors)
  unique(packages[!met])
}

install <- function(packages) {
  if (length(packages) > 0) {
    message("Installing ", toString(packages), ", and what they need")
    utils::install.packages(
      packages, writable_library(), repositories(),
      quiet = TRUE, Ncpus = cores
    )
  }
}

# CRAN has no binaries for Linux, but Debian and Ubuntu have them for their own
# build of R. They take seconds, where compiling takes minutes.
install_binaries <- function(packages) {
  usable <- R.home() == "/usr/lib/R" && nzchar(Sys.which("apt-get")) &&
    Sys.info()[["effective_user"]] == "root"
  absent <- packages[!vapply(packages, is_installed, NA)]
  if (!usable || length(absent) == 0) {
    return(invisible())
  }
  apt <- function(...) {
    system2(
      "apt-get", c("-qq", ...), FALSE, FALSE,
      env = "DEBIAN_FRONTEND=noninteractive"
    )
  }
  apt("update")
  built <- intersect(
    paste0("r-cran-", tolower(absent)),
    system2("apt-cache", c("pkgnames", "r-cran-"), TRUE)
  )
  if (length(built) > 0) {
    message("Installing with apt-get: ", toString(built))
    apt("install", "-y", "--no-install-recommends", built)
  }
}

is_installed <- function(package) nzchar(system.file(package = package))

# Those of some packages, or of all that they need, which were built for older
# versions of others: an old dplyr loads on a new vctrs, but then fails.
left_behind <- function(packages) {
  installed <- utils::installed.packages()
  upgraded <- rownames(installed)[duplicated(rownames(installed))]
  installed <- installed[!duplicated(rownames(installed)), ]
  needed <- tools::package_dependencies(packages, installed, recursive = TRUE)
  dependents <- tools::dependsOnPkgs(upgraded, installed = installed)
  old <- rownames(installed)[installed[, "LibPath"] != writable_library()]
  Reduce(intersect, list(union(packages, unlist(needed)), dependents, old))
}

#' Install the packages that are absent or too old
#' @param requirements Character: entries as from `declared()`.
#' @param required Logical: is it an error if some cannot be installed?
#' @return Whether all are there, invisibly.
install_missing <- function(requirements, required = TRUE) {
  install_binaries(unmet(requirements))
  install(unmet(requirements))
  install(left_behind(sub("[ (].*", "", requirements)))
  wanted <- unmet(requirements)
  if (required && length(wanted) > 0) {
    stop("Could not install ", toString(wanted), " from CRAN.", call. = FALSE)
  }
  invisible(length(wanted) == 0)
}

#' Run one of R's own programs
#' @param program String: "R" or "Rscript".
#' @param ... Character: its arguments.
#' @param log String: a file for its output, shown only if it fails.
#' @return Whether it succeeded.
run_r <- function(program, ..., log = "") {
  status <- system2(
    file.path(R.home("bin"), program), shQuote(c(...)),
    stdout = log, stderr = log
  )
  if (status != 0 && nzchar(log)) {
    writeLines(readLines(log))
  }
  status == 0
}

#' Copy the package's sources, so that no build leaves files among them
#' @return String: a temporary folder.
copy_sources <- function() {
  copy <- file.path(tempfile(), "mortail")
  dir.create(copy, recursive = TRUE)
  parts <- c("DESCRIPTION", "NAMESPACE", "R", "data", "inst", "man", "src")
  file.copy(parts, copy, recursive = TRUE)
  unlink(file.path(copy, "src", c("*.o", "*.so", "*.dll")))
  copy
}

#' Build and install the package as it stands, with what it needs
#' @param ... Character: further arguments of `R CMD INSTALL`.
#' @param sources String: a result of `copy_sources()`.
#' @return Nothing.
install_mortail <- function(..., sources = copy_sources()) {
  install_missing(declared())
  message("Installing mortail into ", writable_library(), " (a minute or two)")
  install_sources(sources, writable_library(), ...)
}

install_sources <- function(sources, library, ...) {
  installed <- run_r(
    "R", "CMD", "INSTALL", "-l", library, ..., sources,
    log = tempfile()
  )
  if (!installed) {
    stop("mortail did not build; see above.", call. = FALSE)
  }
}

# Debugging symbols take a third of the compiler's time, and users need none.
without_debugging <- function() {
  own <- tools::makevars_user()
  makevars <- tempfile()
  writeLines(c(unlist(lapply(own, readLines)), "CXX17FLAGS += -g0"), makevars)
  Sys.setenv(R_MAKEVARS_USER = makevars)
}

# With the vignettes. Going through `R CMD build` would compile the core twice.
install_for_use <- function() {
  install_missing(c(declared(), "boot", "knitr", "markdown", "writexl"))
  sources <- copy_sources()
  install_mortail("--no-byte-compile", "--no-docs", sources = sources)
  message("Building its vignettes")
  file.copy("vignettes", sources, recursive = TRUE)
  built <- run_r(
    "Rscript", "-e",
    "tools::buildVignettes(dir = commandArgs(TRUE), tangle = TRUE)", sources,
    log = tempfile()
  )
  # With no engine to be had, R builds nothing and says nothing.
  if (!built || !file.exists(file.path(sources, "vignettes", "mortail.html"))) {
    stop("The vignettes did not build; see above.", call. = FALSE)
  }
  shown <- file.path(sources, "inst", "doc")
  dir.create(shown)
  file.copy(
    dir(file.path(sources, "vignettes"), "[.](html|R|Rmd)$", full.names = TRUE),
    shown
  )
  install_sources(sources, writable_library())
}

#' Build with another compiler from now on, into a library that is thrown away
#' @param compiler,flags Strings.
#' @return Nothing.
use_compiler <- function(compiler, flags) {
  makevars <- tempfile()
  standards <- c("CXX", "CXX11", "CXX14", "CXX17")
  writeLines(c(
    paste(standards, "=", compiler), paste0(standards, "FLAGS = ", flags)
  ), makevars)
  Sys.setenv(R_MAKEVARS_USER = makevars)
  use_library(tempfile())
}

# The test files that match a pattern, on the installed package.
run_tests <- function(pattern) {
  Sys.setenv(NOT_CRAN = "true")
  run_r("Rscript", "-e", paste(
    "testthat::test_dir('tests/testthat', commandArgs(TRUE)[1], 'check',",
    "package = 'mortail', load_package = 'installed')"
  ), paste0(pattern, ".*"))
}

require_data <- function() {
  if (!dir.exists(Sys.getenv("MORTAIL_DATA"))) {
    stop("Set MORTAIL_DATA to the folder of real data files.", call. = FALSE)
  }
}

# Builds and checks change directory, which a relative path would not survive.
if (dir.exists(Sys.getenv("MORTAIL_DATA"))) {
  Sys.setenv(MORTAIL_DATA = normalizePath(Sys.getenv("MORTAIL_DATA")))
}

#' Is an optional tool there? CI requires them all.
#' @param name String.
#' @param found Logical.
#' @return `found`.
have_tool <- function(name, found = nzchar(Sys.which(name))) {
  if (!found && in_ci) {
    stop(name, " is not installed.", call. = FALSE)
  }
  if (!found) {
    cat("NOT CHECKED:", name, "is not installed.\n")
  }
  found
}

#' Run checks side by side and print what they find
#' @param items Vector.
#' @param find Function of one item that returns its complaints as text.
#' @param ... Further arguments of `parallel::mclapply()`.
#' @return Whether there were none.
all_clean <- function(items, find, ...) {
  found <- parallel::mclapply(
    items, find, ...,
    mc.cores = if (.Platform$OS.type == "unix") cores else 1
  )
  # A worker that died returns NULL.
  found[vapply(found, is.null, NA)] <- "A check ended without a result."
  writeLines(as.character(unlist(found)))
  length(unlist(found)) == 0
}
