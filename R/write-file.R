# Writing a file whole or not at all.

#' Put some bytes in a file, or leave it as it was
#' @param file String: the path, which may be a link.
#' @param bytes Raw vector. It is only made once the path is known to be sound.
#' @return `file`, invisibly.
#' @noRd
replace_file <- function(file, bytes) {
  target <- link_target(file)
  known <- file.exists(target)
  place <- if (known) target else dirname(target)
  if (dir.exists(place) == known || file.access(place, 2) != 0) {
    stop_mortail(c(
      "{.arg file} names {.file {file}}, which cannot be written.",
      i = "Give a file that you may change, in a folder that exists."
    ))
  }
  force(bytes)
  written_or_refused(quoted(basename(file)), {
    if (!replace_by_draft(target, bytes)) overwrite(target, bytes)
  })
  invisible(file)
}

# R only warns of a disk that is full.
written_or_refused <- function(what, code) {
  done_or_refused(
    code, paste0("Could not write ", what, "."),
    "Is the disk full, or is the file open?"
  )
}

# A link may point to a file that is yet to be made.
link_target <- function(path) {
  path <- path.expand(path)
  for (step in 1:40) {
    to <- Sys.readlink(path)
    if (to %in% c("", NA)) {
      return(path)
    }
    path <- if (startsWith(to, "/")) to else file.path(dirname(path), to)
  }
  stop_mortail("{.arg file} is a link that leads back to itself.")
}

#' Write a draft beside a file, and move it there in one step
#' @param target String: a path that is no link.
#' @param bytes Raw vector.
#' @return Logical: `FALSE` if nothing was done, because a new file could not
#'   have the old one's other names or its owner.
#' @noRd
replace_by_draft <- function(target, bytes) {
  if (file.access(dirname(target), 2) != 0) {
    return(FALSE)
  }
  draft <- withr::local_tempfile(tmpdir = dirname(target))
  file.create(draft)
  if (file.exists(target)) {
    info <- file.info(c(draft, target))
    owners <- unlist(lapply(info[names(info) %in% c("uid", "gid")], diff))
    if (cpp_link_count(enc2native(target)) != 1 || any(owners != 0)) {
      return(FALSE)
    }
    Sys.chmod(draft, file.mode(target), use_umask = FALSE)
  }
  write_bytes(draft, bytes)
  file.rename(draft, target)
}

# The old contents fitted before, so there is room to put them back.
overwrite <- function(target, bytes) {
  old <- file_bytes(target)
  on.exit(if (!is.null(old)) write_bytes(target, old))
  write_bytes(target, bytes)
  old <- NULL
}

write_bytes <- function(path, bytes) {
  connection <- file(path, "wb", raw = TRUE)
  tryCatch(writeBin(bytes, connection), finally = close(connection))
}

file_bytes <- function(path) {
  if (file.size(path) > 0) readBin(path, "raw", file.size(path)) else raw()
}
