# Writes the made-up files in inst/extdata that the readers' examples use.
# Run from the package's root: Rscript data-raw/simulated-files.R

set.seed(1)
folder <- file.path("inst", "extdata")
dir.create(file.path(folder, "simulated-hmd"), FALSE, recursive = TRUE)

cells <- expand.grid(age = seq(80, 105, 5), year = 2020:2021)
labels <- paste0(cells$age, "-", cells$age + 4)
labels[cells$age == 105] <- "105+"
rate <- outer(stats::plogis(0.12 * (cells$age - 100)), c(0.9, 1.2))
exposure <- round(outer(9e4 * exp(-0.011 * (cells$age - 80)^2), c(1, 0.6)))
deaths <- matrix(stats::rpois(length(rate), rate * exposure), ncol = 2)

write_hmd <- function(values, title, name) {
  writeLines(c(
    paste0("Simulated population, ", title, " (period 5x1)"), "",
    sprintf("%6s%10s%12s%12s%12s", "Year", "Age", "Female", "Male", "Total"),
    sprintf(
      "%6d%10s%12.2f%12.2f%12.2f",
      cells$year, labels, values[, 1], values[, 2], rowSums(values)
    )
  ), file.path(folder, "simulated-hmd", name))
}
write_hmd(deaths, "Deaths", "Deaths_5x1.txt")
write_hmd(exposure, "Exposure to risk", "Exposures_5x1.txt")

age <- 95:100
qx <- outer(stats::plogis(0.1 * (age - 103)), c(1.1, 0.9))
lx <- 5000 * apply(rbind(1, 1 - qx[-length(age), ]), 2, cumprod)
german <- function(x, digits) {
  formatC(x, format = "f", digits = digits, big.mark = ".", decimal.mark = ",")
}
writeLines(c(
  "Simulated life table 2020/22;;;;", ";Males;;Females;",
  "Age;q(x);l(x);q(x);l(x)",
  paste(
    paste(age, "years"), german(qx[, 1], 5), german(lx[, 1], 0),
    german(qx[, 2], 5), german(lx[, 2], 0),
    sep = ";"
  ),
  "These numbers are made up.;;;;"
), file.path(folder, "simulated-office.csv"))
