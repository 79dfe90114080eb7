# Shared by the benchmarks, which run from the repository's root against the
# installed package.
library(mortail)

peer_library <- Sys.getenv(
  "MORTAIL_PEERS", file.path(tools::R_user_dir("mortail", "cache"), "peers")
)
dir.create(peer_library, recursive = TRUE, showWarnings = FALSE)
.libPaths(c(.libPaths(), peer_library))

repositories <- getOption("repos")
repositories[repositories == "@CRAN@"] <- "https://cran.r-project.org"

is_installed <- function(package) nzchar(system.file(package = package))

#' Install a peer from CRAN into the benchmarks' own library
#'
#' MortalityLaws declares a newer R than mortail's floor but runs on it, so the
#' version requirements in a peer's DESCRIPTION are dropped. Its code is not
#' touched.
#' @param package String.
#' @return Nothing.
need_peer <- function(package) {
  if (is_installed(package)) {
    return(invisible())
  }
  index <- available.packages(repos = repositories, filters = "duplicates")
  for (needed in tools::package_dependencies(package, index)[[1]]) {
    need_peer(needed)
  }
  tarball <- download.packages(package, tempdir(), index, repos = repositories)
  untar(tarball[, 2], exdir = tempdir())
  source <- file.path(tempdir(), package)
  description <- read.dcf(file.path(source, "DESCRIPTION"))
  fields <- intersect(c("Depends", "Imports"), colnames(description))
  description[, fields] <- gsub("\\([^)]*\\)", "", description[, fields])
  write.dcf(description, file.path(source, "DESCRIPTION"))
  install.packages(source, peer_library, repos = NULL, type = "source")
}

hmd_folders <- function() {
  root <- file.path(Sys.getenv("MORTAIL_DATA"), "hmd")
  if (!dir.exists(root)) {
    stop("Set MORTAIL_DATA to a folder that holds hmd/<CODE>/Deaths_1x1.txt.")
  }
  folders <- list.dirs(root, recursive = FALSE)
  folders[file.exists(file.path(folders, "Exposures_1x1.txt"))]
}

#' Deaths and exposures of several populations in one frame
#' @param folders Character: HMD folders.
#' @return A data frame with a `country` key.
read_populations <- function(folders = hmd_folders()) {
  do.call(rbind, lapply(folders, function(folder) {
    files <- file.path(folder, c("Deaths_1x1.txt", "Exposures_1x1.txt"))
    counts <- suppressMessages(mortail::read_hmd(files))
    cbind(country = basename(folder), counts)
  }))
}

#' Median elapsed time of a call
#' @param run Function without arguments.
#' @param times Integer: timed runs, after one untimed run if more than one.
#' @return Seconds.
seconds <- function(run, times = 21) {
  if (times > 1) run()
  stats::median(replicate(times, {
    start <- Sys.time()
    run()
    as.numeric(Sys.time() - start, units = "secs")
  }))
}

#' Median times of two calls, taken in turns
#'
#' A shared machine changes speed from one second to the next, so neither side
#' is timed all at once.
#' @param ours,peer Functions without arguments.
#' @param rounds Integer: how many times the peer runs.
#' @param each Integer: how many times ours runs in each round.
#' @param timer Function of `ours` or `peer` that gives its seconds.
#' @return A list of seconds: `ours` and `peer`.
in_turns <- function(ours, peer, rounds = 7, each = 11,
                     timer = function(run) seconds(run, 1)) {
  times <- replicate(rounds, c(timer(peer), replicate(each, timer(ours))))
  list(ours = stats::median(times[-1, ]), peer = stats::median(times[1, ]))
}

#' Print one comparison with a peer
#' @param work String.
#' @param ours,peer Seconds.
#' @param aim The ratio that is aimed at.
#' @return The ratio, invisibly.
report_ratio <- function(work, ours, peer, aim) {
  ratio <- peer / ours
  cat(sprintf(
    "%-44s %10.4f ms  peer %10.2f ms  %6.0f x  (aim %s: %s)\n",
    work, 1000 * ours, 1000 * peer, ratio, aim,
    if (ratio >= aim) "met" else "MISSED"
  ))
  invisible(ratio)
}

#' Print what a default costs, beside the simpler method
#' @param work String.
#' @param default,simpler Functions without arguments.
#' @return Nothing.
report_cost <- function(work, default, simpler) {
  calls <- lapply(c(default, simpler), function(run) {
    function() suppressWarnings(suppressMessages(run()))
  })
  time <- in_turns(calls[[1]], calls[[2]], rounds = 9, each = 1)
  cat(sprintf(
    "%-58s %7.1f ms  simpler %7.1f ms  %5.2f x\n",
    work, 1000 * time$ours, 1000 * time$peer, time$ours / time$peer
  ))
}
