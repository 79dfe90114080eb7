# Made-up files for the readers' tests. They vanish with the calling test.

text_file <- function(..., name = "table.csv", encoding = "UTF-8", eol = "\n",
                      folder = NULL, envir = parent.frame()) {
  folder <- folder %||% withr::local_tempdir(.local_envir = envir)
  path <- file.path(folder, name)
  dir.create(dirname(path), FALSE, recursive = TRUE)
  text <- enc2utf8(paste0(c(...), eol, collapse = ""))
  writeBin(iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]], path)
  path
}

read_lines_as_table <- function(lines, ...) {
  suppressMessages(read_mortality(text_file(lines), ...))
}

hmd_lines <- function(title, years = 2000:2001, ages = c("0", "1", "2+"),
                      scale = 1) {
  cells <- expand.grid(age = ages, year = years, stringsAsFactors = FALSE)
  value <- scale * seq_len(nrow(cells))
  c(
    if (!is.null(title)) c(paste0(title, ", \tLast modified: 1 Jan 2020"), ""),
    "  Year   Age   Female   Male   Total",
    paste(" ", cells$year, " ", cells$age, " ", value, 2 * value, 3 * value)
  )
}

hmd_folder <- function(country = "Utopia", envir = parent.frame(),
                       folder = withr::local_tempdir(.local_envir = envir)) {
  text_file(
    hmd_lines(paste0(country, ", Deaths (period 1x1)")),
    name = "Deaths_1x1.txt", folder = folder
  )
  text_file(
    hmd_lines(paste0(country, ", Exposure to risk (period 1x1)"), scale = 100),
    name = "Exposures_1x1.txt", folder = folder
  )
  folder
}

# The data have at least these columns, with these values.
expect_columns <- function(data, ...) {
  expected <- lapply(list(...), rep_len, nrow(data))
  testthat::expect_s3_class(data, "mortail_data")
  testthat::expect_equal(nrow(data), max(lengths(list(...))))
  testthat::expect_equal(as.list(data)[names(expected)], expected)
}

damage <- function(path) {
  bytes <- readBin(path, "raw", file.size(path))
  for (i in seq_len(pick(1, 3, 20))) {
    at <- sample(length(bytes), 1)
    noise <- pick(
      as.raw(sample(0:255, 1)),
      charToRaw(pick("\"", "\n", ",", ";", " ", "{x}", "-", "1e999", "age"))
    )
    bytes <- pick(
      append(bytes, noise, at), replace(bytes, at, noise[1]), bytes[-at],
      c(bytes[seq_len(at)], utils::tail(bytes, sample(60, 1))),
      c(bytes[at:length(bytes)], noise)
    )
    bytes <- c(bytes, if (length(bytes) == 0) noise)
  }
  writeBin(bytes, path)
  path
}

# "result", "refusal", or the text of a condition that is not the package's.
outcome <- function(code) {
  tryCatch(
    suppressWarnings(classes = "mortail_warning", {
      stopifnot(!is.null(suppressMessages(code)))
      "result"
    }),
    mortail_error = function(condition) "refusal",
    condition = conditionMessage
  )
}

expect_orderly <- function(code, seed) {
  testthat::expect_match(
    outcome(code), "^(result|refusal)$",
    info = paste("Seed", seed)
  )
}
