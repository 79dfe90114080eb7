# From a path to lines of text, or to the files in an archive.

check_file <- function(path, arg = "file") {
  if (!file.exists(path) || dir.exists(path)) {
    stop_mortail(c(
      "{.arg {arg}} names {.file {path}}, which is not a file.",
      i = "Give the path of a downloaded file. The working directory is
           {.file {getwd()}}."
    ))
  }
  if (file.access(path, 4) != 0) {
    stop_mortail("You have no permission to read {.file {path}}.")
  }
  check_file_size(file.size(path), path)
  if (file.size(path) == 0) {
    stop_mortail(c("{.file {path}} is empty.", i = "Download it again."))
  }
  path
}

check_file_size <- function(bytes, path) {
  if (bytes > limits$file_bytes) {
    stop_mortail(c(
      "{.file {path}} holds more than the limit of
       {limits$file_bytes / 1e6} MB.",
      i = "Split it, or download fewer populations at a time."
    ))
  }
}

read_or_refuse <- function(code, path) {
  done_or_refused(
    code, cli::format_inline("Cannot read {.file {path}}."),
    "It may be damaged or cut short: download or save it again."
  )
}

#' Read a text file, which may be compressed
#' @param path String.
#' @param encoding String, or `NULL` for UTF-8.
#' @param n Integer: the most lines to read.
#' @return A character vector of lines, and an empty one. A byte that is not
#'   UTF-8 stands as its code, such as `<e9>`; the attribute `garbled` says so.
#' @noRd
read_text <- function(path, encoding = NULL, n = -1L) {
  done_or_refused(
    iconv("", encoding %||% "UTF-8", "UTF-8"), "`encoding` is not known.",
    "`iconvlist()` lists those that are."
  )
  # The full path keeps a file called "stdin" or "clipboard" a file.
  connection <- file(normalizePath(path), encoding = encoding %||% "native.enc")
  on.exit(close(connection))
  if (summary(connection)$class != "file" && n < 0) {
    check_unpacked_size(path)
  }
  lines <- done_or_refused(
    readLines(connection, n, warn = FALSE, encoding = "UTF-8", skipNul = TRUE),
    cli::format_inline("Cannot read {.file {path}}."),
    "It may be damaged or cut short, or have another `encoding`."
  )
  garbled <- !validUTF8(lines)
  lines[garbled] <- iconv(lines[garbled], "UTF-8", "UTF-8", sub = "byte")
  lines[1] <- sub("^(\ufeff|<f[ef]>)+", "", lines[1])
  refuse_web_page(lines, path)
  structure(c(lines, ""), garbled = any(garbled))
}

check_unpacked_size <- function(path) {
  connection <- gzfile(path, "rb")
  on.exit(close(connection))
  most <- limits$file_bytes + 1
  bytes <- read_or_refuse(readBin(connection, "raw", most), path)
  check_file_size(length(bytes), path)
}

# Downloads are often misnamed, so a workbook is known by what it holds.
is_workbook <- function(path) {
  if (matches(unmangled(path), "(?i)\\.xls[xm]?$")) {
    check_installed("readxl", "to read Excel files")
  }
  requireNamespace("readxl", quietly = TRUE) &&
    !is.na(readxl::format_from_signature(path))
}

is_archive <- function(path) {
  matches(unmangled(path), "(?i)\\.zip$") ||
    is.data.frame(try(utils::unzip(path, list = TRUE), silent = TRUE))
}

refuse_web_page <- function(lines, path) {
  tags <- "(?i)<(!doctype html|html|head|body|form|script)[ >]"
  if (any(matches(utils::head(lines, 30), tags))) {
    stop_mortail(c(
      "{.file {path}} is a web page (HTML), not data: probably a saved login
       page.",
      i = "Log in with a browser, then download the file again."
    ))
  }
}

#' Unpack a zip archive, within the limit on size
#' @param path String.
#' @param folder String: a new folder to unpack into.
#' @param wanted String: a regular expression for the members to unpack.
#' @return A character vector of paths.
#' @noRd
unpack_zip <- function(path, folder, wanted) {
  members <- read_or_refuse(utils::unzip(path, list = TRUE), path)
  outside <- "^[/\\\\]|(^|[/\\\\])(\\.\\.|__MACOSX)[/\\\\]"
  keep <- grepl(wanted, members$Name, ignore.case = TRUE, useBytes = TRUE) &
    !grepl(outside, members$Name, useBytes = TRUE)
  if (!any(keep)) {
    stop_mortail(c(
      "{.file {path}} holds no file to read.",
      x = "It holds {list_some(quoted(members$Name))}."
    ))
  }
  check_file_size(sum(members$Length[keep]), path)
  read_or_refuse(utils::unzip(path, members$Name[keep], exdir = folder), path)
}
