# Dickson, Hardy and Waters's standard table.
standard_law <- function() {
  mortality_law("makeham", a = 2.7e-6, b = log(1.124), c = 0.00022)
}

standard_hazard <- function(x) 0.00022 + 2.7e-6 * 1.124^x

standard_survival <- function(x, t) {
  exp(-0.00022 * t - 2.7e-6 * 1.124^x * (1.124^t - 1) / log(1.124))
}

standard_select <- function() {
  q <- function(age, duration) {
    vapply(age, function(x) {
      lost <- stats::integrate(function(s) {
        0.9^max(2 - duration, 0) * 0.9^(-s * (duration < 2)) *
          standard_hazard(x + s)
      }, 0, 1, rel.tol = 1e-12)
      1 - exp(-lost$value)
    }, 0)
  }
  rbind(
    data.frame(age = 20:90, duration = 0, qx = q(20:90, 0)),
    data.frame(age = 21:91, duration = 1, qx = q(21:91, 1)),
    data.frame(age = 22:130, duration = NA, qx = c(q(22:129, 2), 1))
  )
}

frank <- function(u, v, a) log1p(expm1(a * u) * expm1(a * v) / expm1(a)) / a

random_book <- function(size, lowest = 60) {
  age <- stats::runif(size, lowest, 100)
  married <- stats::runif(size) < 0.6
  data.frame(
    age, sex = sample(c("female", "male"), size, TRUE),
    amount = round(stats::rlnorm(size, 9, 0.7)), deferment = pmax(67 - age, 0),
    escalation = sample(c(0, 0.02), size, TRUE),
    spouse_age = ifelse(
      married, pmax(lowest, age + stats::rnorm(size, 0, 4)), NA
    ),
    spouse_amount = 5000 * married
  )
}

# Each row of a book by annuity_value().
priced_rows <- function(book, x, ...) {
  vapply(seq_len(nrow(book)), function(i) {
    row <- book[i, ]
    price <- function(...) {
      found <- annuity_value(
        x, row$age, 0.02, ...,
        deferment = row$deferment, escalation = row$escalation
      )
      found$estimate[(found[["sex"]] %||% row$sex) == row$sex]
    }
    own <- row$amount * price(..., guarantee = row[["guarantee"]] %||% 0)
    if (is.na(row$spouse_age)) {
      return(own)
    }
    other <- if (!inherits(x, "mortail_law")) {
      list(sex = setdiff(c("female", "male"), row$sex))
    }
    own + row$spouse_amount * price(
      ..., second = other, second_age = row$spouse_age, status = "reversionary"
    )
  }, 0)
}

interval_width <- function(answer) answer$upper - answer$lower
