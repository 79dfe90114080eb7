# A random table, and random ways of writing it down.

pick <- function(...) {
  options <- list(...)
  options[[sample.int(length(options), 1)]]
}

random_table <- function() {
  step <- pick(1, 5)
  age <- pick(0, 60) + step * (0:pick(4, 9))
  cells <- expand.grid(
    age = age, year = 1990 + 3 * (0:pick(1, 2)), sex = c("female", "male"),
    stringsAsFactors = FALSE
  )
  cells$width <- ifelse(cells$age == max(age), pick(step, Inf), step)
  cells$year_width <- pick(1, 3)
  n <- nrow(cells)
  values <- pick(
    list(qx = round(stats::runif(n), 5)),
    list(
      deaths = stats::rpois(n, 1000),
      exposure = round(stats::runif(n, 5e3, 2e6), 2)
    )
  )
  values[[1]][sample(n, 2)] <- NA
  as_mortality(cbind(cells, values))
}

write_ages <- function(data) {
  unit <- pick("", " years", " Jahre")
  closed <- ifelse(
    data$width == 1, data$age,
    paste0(data$age, pick("-", "\u2013", " to "), data$age + data$width - 1)
  )
  open <- paste0(data$age, pick("+", " and over", " und mehr"))
  ifelse(data$width == Inf, open, paste0(closed, unit))
}

write_numbers <- function(x, marks) {
  text <- formatC(x,
    format = "f", digits = if (all(x %% 1 == 0, na.rm = TRUE)) 0 else 5,
    decimal.mark = marks[1], big.mark = marks[2]
  )
  replace(text, is.na(x), pick(".", ":", "-", "", "NA"))
}

labelled_cells <- function(data, marks) {
  year <- data$year
  if (!is.null(data[["year_width"]])) {
    year <- pick(
      paste0(year, "-", year + 2), paste0(year, "/", substr(year + 2, 3, 4))
    )
  }
  sexes <- pick(c("F", "M"), c("Women", "Men"), c("weiblich", "m\u00e4nnlich"))
  headers <- list(
    qx = pick("qx", "q(x)", "Sterbewahrscheinlichkeit [q(x)]"),
    deaths = pick("Deaths", "Dx", "D\u00e9c\u00e8s"),
    exposure = pick("EXPOSURE", "Person-years")
  )
  held <- intersect(names(headers), names(data))
  values <- vapply(data[held], write_numbers, data$sex, marks)
  colnames(values) <- unlist(headers[held])
  list(
    sex = sexes[1 + (data$sex == "male")], year = as.character(year),
    age = write_ages(data), values = values
  )
}

long_layout <- function(cells) {
  body <- cbind(cells$sex, cells$year, cells$age, cells$values)
  header <- c(
    pick("Sex", "Geschlecht"), pick("year", "Period"),
    pick("AGE", "x", "Alter"),
    colnames(cells$values)
  )
  if (pick(TRUE, FALSE)) {
    body[duplicated(body[, 1:2]), 1:2] <- ""
    return(rbind(header, body))
  }
  rbind(header, body[sample(nrow(body)), ])[, sample(ncol(body))]
}

# One of the keys runs across the top, above the names of the quantities.
wide_layout <- function(cells) {
  keys <- sample(c("sex", "year"))
  across <- cells[[keys[1]]]
  first <- across == across[1]
  blocks <- lapply(unique(across), function(label) {
    values <- cells$values[across == label, , drop = FALSE]
    top <- c(label, rep("", ncol(values) - 1))
    block <- rbind(top, colnames(values), values, deparse.level = 0)
    cbind(block, c("", "", sample(c("", "p"), nrow(values), TRUE)))
  })
  stub <- rbind(
    "", c(keys[2], "Age"), cbind(cells[[keys[2]]], cells$age)[first, ]
  )
  do.call(cbind, c(list(stub), blocks))
}

random_dialect <- function(data) {
  sep <- pick(",", ";", "\t")
  marks <- pick(c(".", ""), c(",", ""), c(".", ","), c(",", "."), c(",", " "))
  grid <- pick(long_layout, wide_layout)(labelled_cells(data, marks))
  quote <- grepl(sep, grid, fixed = TRUE) | pick(TRUE, FALSE)
  grid[quote] <- paste0("\"", grid[quote], "\"")
  rows <- apply(grid, 1, paste, collapse = sep)
  c(
    pick(NULL, "Table 4", c("Office of Utopia, 2024", "")),
    append(rows, pick(NULL, ""), sample(length(rows), 1)),
    pick(NULL, c("", "1) Provisional", "\u00a9 Office, 2024"))
  )
}

# More rounds than the tests run by default: MORTAIL_ROUNDS=2000.
rounds <- function(default) {
  seq_len(as.integer(Sys.getenv("MORTAIL_ROUNDS", default)))
}
