# A life table worked out by plain sums, and random ways of printing it.

# Exact, from the hazard at steps of a fiftieth of a year. The last age is open.
known_life_table <- function(age, level = 1, radix = 1e5) {
  x <- seq(age[1], 125, 0.02)
  lost <- level * (
    0.006 * (1 - exp(-4 * x)) + 3e-4 * x + 2e-5 / 0.1 * exp(0.1 * x)
  )
  alive <- radix * exp(lost[1] - lost)
  above <- 0.02 * (rev(cumsum(rev(alive))) - alive / 2)
  at <- round((age - age[1]) / 0.02) + 1
  lx <- alive[at]
  dx <- lx - c(lx[-1], 0)
  lived <- above[at] - c(above[at[-1]], 0)
  data.frame(
    age, mx = dx / lived, qx = dx / lx, px = 1 - dx / lx, lx, dx, Lx = lived,
    Tx = above[at], ex = above[at] / lx
  )
}

nonsense <- function(n) {
  letters <- pick(
    c("bz", "gh", "kv", "zu", "wy"),
    c("\u0436", "\u043a\u043e", "\u043b\u0443"),
    c("\ub300", "\ud45c", "\uac12", "\ud56d")
  )
  words <- replicate(n, paste(sample(letters, 4, TRUE), collapse = ""))
  paste0(words, sample(c(outer(letters, letters, paste0)), n, n > 9),
         strrep(letters[1], seq_len(n)))
}

# Some columns of each sex's table, rounded as an office would.
printed_life_tables <- function() {
  top <- pick(85, 100)
  age <- pick(0:top, c(0, 1, seq(5, top, 5)), 60:top)
  radix <- pick(1e5, 1e6)
  columns <- pick(
    c("lx", sample(c("mx", "qx", "px", "dx", "Lx", "Tx", "ex"), pick(0, 2, 7))),
    c("qx", "ex"), c("mx", "qx", "ex")
  )
  columns <- sample(columns)
  digits <- c(mx = 6, qx = 6, px = 6, lx = 0, dx = 0, Lx = 0, Tx = 0, ex = 2)
  levels <- c(female = 0.7, male = 1.3) * stats::runif(1, 0.6, 2)
  lapply(levels, function(level) {
    table <- known_life_table(age, level, radix)
    table[columns] <- Map(round, table[columns], digits[columns])
    table[c("age", columns)]
  })
}

# A character matrix with its headers. Only the sexes are words of a language.
nonsense_layout <- function(tables, decimal) {
  per <- pick(1, 1, 1000)
  text <- lapply(tables, function(table) {
    rates <- intersect(c("mx", "qx"), names(table))
    table[rates] <- per * table[rates]
    vapply(table[-1], function(x) {
      format(x, digits = 12, scientific = FALSE, trim = TRUE,
             decimal.mark = decimal)
    }, character(nrow(table)))
  })
  age <- tables[[1]]$age
  age <- paste0(age, ifelse(age == max(age), pick("+", "\u4ee5\u4e0a"), ""))
  words <- nonsense(ncol(text[[1]]) + 4)
  own <- words[-(1:4)]
  sexes <- names(tables)
  long <- cbind(rep(sexes, each = length(age)), age, do.call(rbind, text))
  switch(pick("long", "wide", "indicator"),
    long = rbind(c(words[1:2], own), long)[, sample(ncol(long))],
    wide = rbind(
      c(words[1], rbind(sexes, matrix("", length(own) - 1, 2))),
      c("", own, own), cbind(age, text[[1]], text[[2]])
    ),
    indicator = rbind(words[1:4], cbind(
      long[rep(seq_len(nrow(long)), length(own)), 1:2],
      rep(own, each = nrow(long)), c(long[, -(1:2)])
    ))
  )
}

# The lines of a CSV file of a data frame.
csv_lines <- function(x, header = names(x)) {
  c(paste(header, collapse = ","), do.call(paste, c(unname(x), sep = ",")))
}

workbook_file <- function(sheets, names = TRUE, envir = parent.frame()) {
  testthat::skip_if_not_installed("readxl")
  testthat::skip_if_not_installed("writexl")
  path <- withr::local_tempfile(fileext = ".xlsx", .local_envir = envir)
  writexl::write_xlsx(sheets, path, col_names = names)
}

read_shared <- function(folder, name, ...) {
  suppressMessages(read_mortality(data_path(folder, name), ...))
}
