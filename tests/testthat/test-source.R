# Every kind of source against every verb.
counts <- subset(france, year == 2005 & age >= 70)
closed <- close_table(counts)
gompertz <- mortality_law("gompertz", a = 2e-5, b = 0.1)
law_fit <- fit_law(counts, "kannisto", 80:100)
model <- fit_model(france, "lc", 75:99, 1992:2006)
extended <- hush(extend_ages(model, 110))
ahead <- forecast(model, 45)
paths <- simulate(model, 40, 1, 45)
refits <- bootstrap_fit(model, 8, 1)

auto <- hush(fit_model(france, "auto", 75:99, 1992:2006))
auto_paths <- hush(simulate(auto, 30, 1, 45))
lives <- withr::with_seed(1, simulated_lives(2000, years = 100))
scheme <- transform(
  subset(counts, age %in% 75:95),
  deaths = deaths / 100, exposure = exposure / 80
)
sources <- list(
  lives = lives, lives_fit = fit_law(lives, "gompertz", covariates = ~sex),
  experience = fit_experience(scheme, closed, "linear"),
  projected_experience = fit_experience(scheme, close_table(paths)),
  graduation = graduate(counts),
  pooled = hush(graduate(counts, pool = "sex")),
  graduated_surface = graduate(
    regroup(subset(france, year > 2000 & age >= 70), seq(70, 90, 5)),
    "pspline", "year"
  ),
  law = gompertz, frailty_law = with_frailty(gompertz, variance = 0.1),
  adjusted_law = adjust_mortality(gompertz, 0.9, age_shift = 1),
  misreported_fit = fit_law(counts, with_misreporting("gompertz"), 80:109),
  phase_type_fit = fit_law(counts, "phase_type", fixed = c(m = 400)),
  law_fit = law_fit, adjusted_fit = adjust_mortality(law_fit, 0.9),
  counts = subset(counts, age < 103), survivors = doray_cohort,
  published = life_table(closed)[1:31, c("age", "qx", "ex")],
  closed = closed, closed_auto = close_table(counts, "auto"),
  stressed = adjust_mortality(closed, 0.8, "qx"),
  table_of_closed = life_table(closed), table_of_law = life_table(gompertz),
  table_of_fit = life_table(law_fit),
  model = model, extended = extended, closed_model = close_table(model, "auto"),
  adjusted_model = adjust_mortality(extended, 1.1), bootstrap = refits,
  closed_bootstrap = close_table(refits, "beard"),
  forecast = ahead, closed_forecast = close_table(ahead, "auto"),
  stressed_forecast = adjust_mortality(close_table(ahead), 0.8, "qx"),
  simulation = paths, closed_simulation = close_table(paths, "hmd"),
  auto = auto, auto_forecast = forecast(auto, 45), auto_paths = auto_paths,
  combined = hush(combine_projections(auto_paths, close_table(paths))),
  generational = adjust_mortality(closed, improvement = 0.01),
  table_of_forecast = life_table(close_table(ahead), year = 2020),
  table_of_paths = life_table(close_table(paths), type = "cohort")
)
exact <- c("law", "frailty_law", "adjusted_law", "published", "table_of_law")
laws <- c(
  "law", "frailty_law", "adjusted_law", "law_fit", "adjusted_fit", "lives_fit",
  "misreported_fit", "phase_type_fit"
)

in_one_year <- function(verb, ...) {
  function(x) {
    fitted <- inherits(
      x, c("mortail_model", "mortail_bootstrap", "mortail_generational")
    )
    do.call(verb, c(list(x, ...), if (fitted) list(year = 2006)))
  }
}
expectancy <- in_one_year(life_expectancy, 85)
verbs <- list(
  life_expectancy = expectancy,
  survival_curve = in_one_year(survival_curve, c(90, 95), from = 85),
  disparity = in_one_year(lifespan_disparity, 85),
  health = in_one_year(life_expectancy, 85, prevalence = 0.4),
  median_age = in_one_year(median_age, 85),
  annuity_value = in_one_year(annuity_value, 85, 0.02),
  insurance_value = in_one_year(insurance_value, 85, 0.02),
  two_lives = in_one_year(
    annuity_value, 85, 0.02, second_age = 85.5, status = "last"
  ),
  close_table = function(x) expectancy(close_table(x, "auto")),
  adjust_mortality = function(x) expectancy(adjust_mortality(x, 0.8, "qx", -1)),
  life_table = function(x) life_expectancy(in_one_year(life_table)(x), 85)
)

# A tail that is assumed, or a join that is poor, is not what is tested here.
about_errors <- function(code) {
  said <- paste0("mortail_", c("no_counts", "closed_tail", "assumed_tail"))
  suppressWarnings(suppressMessages(code, said), classes = c(
    "mortail_closure_jump", "mortail_closure_falling", "mortail_falling"
  ))
}

for (name in names(sources)) {
  x <- sources[[name]]

  test_that(paste("every answer from", name, "has its interval"), {
    for (verb in names(verbs)) {
      if (verb == "close_table" && name %in% laws) {
        expect_refusal(verbs[[verb]](x), "nothing to close")
        next
      }
      found <- expect_silent(about_errors(verbs[[verb]](x)))
      expect_true(nrow(found) > 0 && all(found$estimate > 0), label = verb)
      if (name %in% exact && verb != "close_table") {
        expect_output(print(found), "No interval: no error is known")
      } else {
        inside <- found$lower < found$estimate & found$estimate < found$upper
        expect_true(all(inside), label = verb)
      }
    }
  })

  test_that(paste(name, "gives rates, a mode, a risk, a table and a plot"), {
    expect_true(all(unlist(rates(x, ages = 85:90)) > 0))
    expect_true(all(unlist(rates(x, "qx", ages = 85:90)) < 1))
    # Where deaths only fall from 80 on, there is no mode, and a warning.
    mode <- evaluate_promise(about_errors(in_one_year(modal_age)(x)))
    expect_equal(anyNA(mode$result$estimate), length(mode$warnings) > 0)
    risk <- in_one_year(portfolio_risk, 85, 100, 0.02, nsim = 50, seed = 1)
    expect_false(anyNA(about_errors(risk(x))))
    table <- about_errors(in_one_year(life_table)(x))
    expect_equal(anyNA(table[c("ex_lower", "ex_upper")]), name %in% exact)
    expect_s3_class(autoplot(x), "ggplot")
    expect_output(print(x))
  })

  test_that(paste(name, "can be compared, split by age and followed"), {
    base <- about_errors(expectancy(x))
    lower <- about_errors(adjust_mortality(x, 0.8))
    gap <- compare_answers(base, about_errors(expectancy(lower)))
    expect_equal(is.na(gap$upper), rep(name %in% exact, nrow(base)))
    expect_true(all(gap$lower > 0, na.rm = TRUE))
    parts <- about_errors(
      in_one_year(decompose_expectancy, y = lower, age = 85, ages = 85:86)(x)
    )
    expect_equal(sum(parts$estimate), sum(gap$estimate), tolerance = 1e-6)
    slope <- about_errors(in_one_year(aging_rate, 88, level = 0.95)(x))
    expect_within(median(slope$estimate), 0.11, 0.09)
  })

  test_that(paste("a book on", name, "is worth its members' annuities"), {
    annuity <- about_errors(verbs$annuity_value(x))[1, ]
    keys <- c("sex", if (name == "graduated_surface") "year")
    book <- cbind(
      annuity[intersect(keys, names(annuity))], age = 85, amount = 2
    )
    value <- in_one_year(\(x, ...) value_book(book, x, 0.02, ..., nsim = 20))
    found <- about_errors(value(x))
    expect_equal(
      unlist(found[c("mean", "lower", "upper")], use.names = FALSE),
      2 * c(annuity$estimate, annuity$lower, annuity$upper),
      tolerance = 1e-4
    )
  })

  test_that(paste("a life table of", name, "keeps its interval"), {
    direct <- about_errors(expectancy(x))
    tabled <- about_errors(verbs$life_table(x))
    # A table has the paths' median rates, and an answer is their mean.
    expect_equal(tabled$estimate, direct$estimate, tolerance = 0.03)
    expect_equal(
      tabled$upper - tabled$lower, direct$upper - direct$lower,
      tolerance = 0.01
    )
  })
}

test_that("what implies no mortality is refused by every verb", {
  others <- list(1:3, "france", list(age = 1), diag(2), lm(dist ~ 1, cars))
  for (x in others) {
    for (verb in c(verbs, rates, modal_age)) {
      expect_refusal(verb(x), "must be")
    }
    expect_refusal(portfolio_risk(x, 65, 10, 0.02), "must be")
  }
})

test_that("one method makes a new source, as docs/architecture.md shows", {
  method <- function(x, question, ...) {
    rows <- list(age = x$age, width = c(diff(x$age), Inf))
    rows <- c(rows, complete_rates(rows$age, rows$width, x$mx))
    origin <- new_origin(origin_name(x), 1)
    error <- linear_error(cbind(x$sd + 0 * x$mx), list(origin), "model")
    new_tables(list(), length(x$age), rows, list(error))
  }
  space <- asNamespace("mortail")
  registerS3method("source_tables", "mortail_level", method, space)
  x <- list(age = 70:115 + 0, mx = plogis(0.12 * (70:115 - 101)), sd = 0.05)
  class(x) <- "mortail_level"
  for (verb in verbs) {
    found <- expect_silent(verb(x))
    expect_true(all(found$lower < found$upper))
  }
  expect_equal(as.vector(rates(x)), x$mx)
  expect_equal(survival_curve(x)$age[1], 70)
  expect_relative(
    expectancy(x)$lower,
    expectancy(adjust_mortality(x, exp(1.96 * 0.05)))$estimate, 0.002
  )
})
