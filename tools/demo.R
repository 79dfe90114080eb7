# Installs mortail without its vignettes, and runs its main job: from deaths and
# exposures to a closed life table, a projection and an annuity.
# Usage: Rscript tools/demo.R [HMD folder]

source("tools/setup.R")

folder <- commandArgs(trailingOnly = TRUE)
if (length(folder) > 1 || !all(file.exists(folder))) {
  stop("Usage: Rscript tools/demo.R [HMD folder]", call. = FALSE)
}
without_debugging()
install_mortail()
library(mortail)
options(warn = 1)
set.seed(1)

show <- function(title, x) {
  cat("\n== ", title, " ==\n", sep = "")
  print(x)
}

counts <- if (length(folder) == 1) read_hmd(folder) else france

latest <- subset(close_table(counts), year == max(year))
show("The latest year's life table, closed at 120", subset(
  life_table(latest), age %in% c(65, 100, 110),
  c(sex, year, age, mx, lx, ex, ex_lower, ex_upper)
))

paths <- simulate(fit_model(counts))
years <- max(counts$year) + c(10, 50)
show("Projected life expectancy", life_expectancy(paths, 65, year = years))
show("An annuity at 65", annuity_value(paths, age = 65, interest = 0.02))

dir.create("output", showWarnings = FALSE)
picture <- file.path("output", "demo.png")
grDevices::png(picture, width = 1350, height = 750, res = 150)
plot(paths, ages = c(65, 85, 99))
invisible(grDevices::dev.off())
cat("\nThe projection is drawn in ", picture, ".\n", sep = "")
cat("`Rscript tools/install.R` adds the guides. In R, see ?mortail.\n")
