# Saves one object of each kind that users may store, with its answers. Run it
# with the release installed, once: a fixture is never rewritten.
library(mortail)
source("tests/testthat/helper-release.R")

later_objects <- function() {
  counts <- release_counts()
  fit <- function(...) {
    fit_model(mortail::france, ..., ages = 78:95, years = 1995:2006)
  }
  closed <- close_table(counts, "auto")
  auto <- fit("auto")
  paths <- simulate(auto, nsim = 8, seed = 1, h = 40)
  lives <- as_lives(data.frame(
    entry = 80, exit = 80 + 1:60 / 3, died = 1:60 %% 5 > 0, sex = c("f", "m")
  ))
  formula <- mortality_law(~ a * exp(b * x), a = 1e-5, b = 0.1)
  list(
    lives = lives, covariates = fit_law(lives, "gompertz", covariates = ~sex),
    formula = fit_law(counts, formula, 80:100),
    misreported = fit_law(counts, with_misreporting("gompertz"), 85:109),
    phase_type = mortality_law(
      "phase_type",
      m = 50, lambda = 0.5, h1 = 0.001, hm = 1, s = -0.1
    ),
    graduation = graduate(counts, "pspline"),
    experience = fit_experience(lives, closed), closed_auto = closed,
    stressed = adjust_mortality(closed, 0.8, "qx"),
    generational = adjust_mortality(closed, improvement = 0.01),
    auto = auto, auto_paths = paths, li_lee = fit("li_lee", pool = "sex"),
    combined = combine_projections(
      paths, simulate(close_table(fit("lc")), nsim = 8, seed = 1, h = 40)
    )
  )
}

version <- format(utils::packageVersion("mortail"))
objects <- suppressWarnings(c(release_objects(), later_objects()))
answers <- lapply(objects, function(x) {
  Filter(length, lapply(release_calls, release_answer, x))
})
path <- sprintf("tests/testthat/fixtures/release-%s.rds", version)
if (file.exists(path)) {
  stop(path, " exists. Raise the package's version to save another.")
}
saveRDS(list(objects = objects, answers = answers), path, compress = "xz")
