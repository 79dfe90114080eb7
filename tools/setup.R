# Shared by the scripts in tools/ and by bench/run.R, which all run from the
# repository's root. It needs nothing but base R.

cores <- max(1, min(2, parallel::detectCores()), na.rm = TRUE)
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
  packages <- sub("[ (].*", "", requirements)
  floors <- sub(".*>= *([0-9.-]+).*|.*", "\\1", requirements)
  met <- mapply(function(package, floor) {
    nzchar(system.file(package = package)) &&
      (floor == "" || utils::packageVersion(package) >= floor)
  }, packages, floors)
  unique(packages[!met])
}

#' Install the packages that are absent or too old
#' @param requirements Character: entries as from `declared()`.
#' @param required Logical: is it an error if some cannot be installed?
#' @return Whether all are there, invisibly.
install_missing <- function(requirements, required = TRUE) {
  wanted <- unmet(requirements)
  if (length(wanted) > 0) {
    message("Installing ", toString(wanted), " into ", writable_library())
    utils::install.packages(
      wanted, writable_library(),
      repos = repositories(), Ncpus = cores
    )
    wanted <- unmet(requirements)
  }
  if (required && length(wanted) > 0) {
    stop("Could not install ", toString(wanted), "; see above.", call. = FALSE)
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
#' @return Nothing.
install_mortail <- function(...) {
  install_missing(declared())
  message("Building mortail into ", writable_library(), " (a few minutes)")
  installed <- run_r(
    "R", "CMD", "INSTALL", "-l", writable_library(), ..., copy_sources(),
    log = tempfile()
  )
  if (!installed) {
    stop("mortail did not build; see above.", call. = FALSE)
  }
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
