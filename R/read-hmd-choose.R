# Which HMD files to read, and which population each belongs to.

field_of <- function(files, name) vapply(files, `[[`, "", name)

#' Describe the files behind one argument of `read_hmd()`
#' @param path String: a file, a folder or a zip archive.
#' @param role String: the argument's name, or `""`.
#' @param pattern String or `NULL`: which files of a folder to consider.
#' @param scratch String: a folder into which archives may be unpacked.
#' @return A list of lists from `describe_hmd_file()`.
#' @noRd
hmd_source <- function(path, role, pattern, scratch) {
  if (dir.exists(path)) {
    paths <- list.files(path, recursive = TRUE, full.names = TRUE)
    paths <- paths[matches(unmangled(paths), "(?i)\\.(txt|csv)(\\.gz)?$")]
    return(hmd_collection(paths, path, pattern))
  }
  check_file(path, if (nzchar(role)) role else "...")
  if (is_archive(path)) {
    folder <- tempfile(tmpdir = scratch)
    paths <- unpack_zip(path, folder, pattern %||% "\\.(txt|csv)$")
    return(hmd_collection(paths, path, NULL))
  }
  list(check_hmd_file(describe_hmd_file(path, role), path))
}

check_hmd_file <- function(file, path) {
  if (is.null(file) || file$kind %in% "births") {
    stop_mortail(c(
      "{.file {path}} is not an HMD file of deaths, exposures, rates,
       populations or life tables.",
      i = "Those have a header such as {.val Year Age Female Male Total}. For
           other layouts use {.fn read_mortality}."
    ))
  }
  if (is.na(file$kind)) {
    stop_mortail(c(
      "Neither a title nor the name of {.file {path}} says what it holds.",
      i = "Name the argument {.arg deaths}, {.arg exposure}, {.arg mx} or
           {.arg population}."
    ))
  }
  file
}

hmd_collection <- function(paths, source, pattern) {
  paths <- paths[grepl(pattern %||% "", paths, ignore.case = TRUE)]
  files <- lapply(paths, describe_if_hmd)
  files <- files[lengths(files) > 0]
  if (length(files) == 0) {
    stop_mortail(c(
      "There are no HMD files in {.file {source}}.",
      i = "They have names such as {.file Deaths_1x1.txt}. Check the path, and
           {.arg pattern} if you gave one."
    ))
  }
  choose_hmd_files(files)
}

# A folder may hold anything, but a file named as HMD's has to be sound.
describe_if_hmd <- function(path) {
  if (matches(unmangled(basename(path)), "_([15]x\\d+|lexis)\\.txt$")) {
    return(check_hmd_file(describe_hmd_file(check_file(path)), path))
  }
  file <- tryCatch(
    describe_hmd_file(check_file(path)),
    mortail_error = function(condition) NULL
  )
  if (isTRUE(file$kind != "births")) file
}

#' The population of each file
#'
#' A file without a title belongs with the titled files beside it. Failing
#' that, it is named by its prefix ("AUS.Deaths_1x1.txt") or its folder.
#' @param files List of lists from `describe_hmd_file()`.
#' @return A character vector.
#' @noRd
hmd_populations <- function(files) {
  titled <- country <- field_of(files, "country")
  paths <- unmangled(normalizePath(field_of(files, "path"), "/"))
  folder <- sub("/STATS$", "", dirname(paths))
  prefix <- sub("^([A-Z][A-Z_]+(?=[._][A-Za-z]))?.*", "\\1", basename(paths),
                perl = TRUE)
  home <- paste(folder, prefix)
  for (i in which(is.na(titled))) {
    beside <- unique(titled[home == home[i] & !is.na(titled)])
    own <- if (nzchar(prefix[i])) prefix[i] else basename(folder[i])
    country[i] <- if (length(beside) == 1) beside else own
  }
  country
}

# In order of preference. The first three give deaths and exposure.
hmd_recipes <- list(
  c("deaths", "exposure"), c("deaths", "mx"), c("exposure", "mx"),
  "table", "mx", "deaths", "exposure", "population", "ex"
)

hmd_grids <- c("1x1", "1x5", "1x10", "5x1", "5x5", "5x10", "lexis")

# The best set of one population's files, and its rank: lower is better.
best_hmd_set <- function(files) {
  kind <- field_of(files, "kind")
  layout <- paste(field_of(files, "axis"), field_of(files, "grid"))
  options <- expand.grid(
    grid = hmd_grids, recipe = seq_along(hmd_recipes),
    axis = c("year", "cohort"), stringsAsFactors = FALSE
  )
  wanted <- paste(options$axis, options$grid)
  for (i in which(wanted %in% layout)) {
    recipe <- hmd_recipes[[options$recipe[i]]]
    if (all(recipe %in% kind[layout == wanted[i]])) {
      return(list(
        files = files[layout == wanted[i] & kind %in% recipe],
        rank = max(options$recipe[i], 3) + 10 * (options$axis[i] == "cohort") +
          20 * (options$grid[i] == "lexis")
      ))
    }
  }
}

choose_hmd_files <- function(files) {
  sets <- lapply(split(files, hmd_populations(files)), best_hmd_set)
  rank <- vapply(sets, `[[`, 0, "rank")
  chosen <- do.call(c, unname(lapply(sets[rank == min(rank)], `[[`, "files")))
  if (length(chosen) < length(files)) {
    inform_mortail(c(
      "Read {list_some(unique(basename(field_of(chosen, 'path'))))}; left
       {length(files) - length(chosen)} other HMD file{?s}.",
      "!" = if (any(rank > min(rank))) {
        "Left out for lack of such files:
         {list_some(names(sets)[rank > min(rank)], 10, '; ')}."
      },
      i = "To read others, give their paths or a {.arg pattern}."
    ))
  }
  chosen
}
