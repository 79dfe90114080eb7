# Saves one object of each kind that users may store, with its answers, as the
# fixture of today's format version. A fixture is never rewritten.
library(mortail)
source("tests/testthat/helper-stored.R")

counts <- subset(france, year == 2005 & age >= 70)
model <- fit_model(ew_males, "cbdx2", ages = 75:89, years = 2000:2011)
extended <- extend_ages(model, to = 110)
objects <- list(
  law = with_frailty(
    mortality_law("makeham", a = 2e-5, b = 0.1, c = 0.001),
    variance = 0.1
  ),
  law_fit = fit_law(counts, "beard", ages = 80:104),
  closure = close_table(counts),
  model = extended,
  forecast = forecast(extended, h = 25),
  simulation = simulate(extended, nsim = 20, seed = 1, h = 25),
  bootstrap = bootstrap_fit(model, nsim = 5, seed = 1)
)
objects <- c(objects, list(
  adjusted_law = adjust_mortality(objects$law, 0.9, age_shift = 1),
  adjusted_fit = adjust_mortality(objects$law_fit, 0.9),
  life_table = life_table(objects$closure),
  closed_model = adjust_mortality(close_table(model, "auto"), 0.9, "qx"),
  closed_paths = close_table(objects$simulation, "beard", to = 105),
  table_of_paths = life_table(objects$simulation, "cohort", ages = 90),
  adjusted_counts = adjust_mortality(counts, 0.9),
  graduation = graduate(counts),
  experience = fit_experience(counts, objects$law),
  generational = adjust_mortality(objects$closure, improvement = 0.01),
  pooled = fit_model(france, ages = 85:95, years = 2000:2006)
))
objects$abridged_paths <- life_table(objects$table_of_paths, ages = 18:21 * 5)
objects$pooled_areas <- graduate(counts, pool = "sex")
objects$basis <- adjust_mortality(
  subset(objects$closure, sex == "male"),
  improvement = objects$simulation
)
objects$answer <- life_expectancy(objects$closure, 80)

path <- sprintf(
  "tests/testthat/fixtures/format-%d.rds", objects$law$format_version
)
if (file.exists(path)) {
  stop(path, " exists. Raise the format version to save another.")
}
saveRDS(
  list(objects = objects, answers = lapply(objects, stored_answers)), path,
  compress = "xz"
)
