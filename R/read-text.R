# From a path to lines of UTF-8 text: the one place where bytes are decoded.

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

# The full path keeps a file called "stdin" or "clipboard" a file.
first_bytes <- function(path, n) {
  connection <- file(normalizePath(path), "rb", raw = TRUE)
  on.exit(close(connection))
  readBin(connection, "raw", n)
}

# What the first bytes say that a file is, or NA: downloads are often misnamed.
byte_signature <- function(bytes) {
  classify(paste(utils::head(bytes, 4), collapse = ""), c(
    zip = "^504b0304", gzip = "^1f8b", xls = "^d0cf11e0",
    "UTF-32LE" = "^fffe0000", "UTF-16LE" = "^fffe|^(?!00)..00(?!00)..00",
    "UTF-16BE" = "^feff|^00(?!00)..00(?!00)"
  ))
}

file_signature <- function(path) byte_signature(first_bytes(path, 4))

read_or_refuse <- function(code, path) {
  done_or_refused(
    code, cli::format_inline("Cannot read {.file {path}}."),
    "It may be damaged or cut short: download or save it again."
  )
}

# In pieces, so that a small archive cannot unpack past the limit.
gunzip_bytes <- function(path) {
  connection <- gzfile(path, "rb")
  on.exit(close(connection))
  pieces <- list()
  repeat {
    piece <- read_or_refuse(readBin(connection, "raw", 2^22), path)
    if (length(piece) == 0) {
      return(as.raw(unlist(pieces)))
    }
    pieces[[length(pieces) + 1]] <- piece
    check_file_size(sum(lengths(pieces)), path)
  }
}

decode_bytes <- function(bytes, encoding, path) {
  encoding <- encoding %||% grep("^UTF", byte_signature(bytes), value = TRUE)
  if (length(encoding) > 0) {
    bytes <- tryCatch(
      iconv(list(bytes), encoding, "UTF-8", toRaw = TRUE, sub = "?")[[1]],
      error = function(condition) {
        stop_mortail(c(
          "{.arg encoding} cannot be {.val {encoding}}.",
          i = "{.fn iconvlist} lists the known ones."
        ))
      }
    )
  }
  if (length(grepRaw(as.raw(0), bytes, fixed = TRUE)) > 0) {
    stop_mortail(c(
      "{.file {path}} is not a text file.",
      i = "Save it as CSV, or give its {.arg encoding}."
    ))
  }
  text <- rawToChar(bytes)
  if (validUTF8(text)) `Encoding<-`(text, "UTF-8") else guess_text(text)
}

# Text that is mostly UTF-8 has stray bytes. Any other is taken for Western.
guess_text <- function(text) {
  mended <- iconv(text, "UTF-8", "UTF-8", sub = "\u001a")
  count <- function(x, pattern) sum(gregexpr(pattern, x, perl = TRUE)[[1]] > 0)
  if (count(mended, "[^\\x01-\\x7f]") >= count(mended, "\u001a")) {
    return(structure(chartr("\u001a", "?", mended), assumed = "UTF-8"))
  }
  western <- first_known(
    iconv(text, "CP1252", "UTF-8"), iconv(text, "latin1", "UTF-8")
  )
  structure(western, assumed = "Windows-1252")
}

#' Read a text file in any common encoding
#' @param path String.
#' @param encoding String, or `NULL` to detect it.
#' @param bytes Number: how much of the file to read.
#' @return A character vector of lines in UTF-8. The attribute `assumed` is the
#'   encoding, if that was a guess.
#' @noRd
read_text <- function(path, encoding = NULL, bytes = file.size(path)) {
  packed <- file_signature(path) %in% "gzip"
  raw <- if (packed) gunzip_bytes(path) else first_bytes(path, bytes)
  text <- decode_bytes(raw, encoding, path)
  lines <- cpp_text_lines(enc2utf8(text))
  lines[1] <- sub("^\ufeff+", "", lines[1])
  refuse_web_page(lines, path)
  structure(lines, assumed = attr(text, "assumed"))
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
