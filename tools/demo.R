# Installs mortail and runs its main job: from deaths and exposures to a closed
# life table and life expectancies.
# Usage: Rscript tools/demo.R [HMD folder]

source("tools/setup.R")

folder <- commandArgs(trailingOnly = TRUE)
if (length(folder) > 1 || !all(file.exists(folder))) {
  stop("Usage: Rscript tools/demo.R [HMD folder]", call. = FALSE)
}
install_mortail()
library(mortail)
options(warn = 1)

show <- function(title, x) {
  cat("\n== ", title, " ==\n", sep = "")
  print(x)
}

counts <- if (length(folder) == 1) read_hmd(folder) else france
show("The data", counts)
show("Kannisto's law at 80-109", fit_law(counts, "kannisto", ages = 80:109))

closed <- close_table(counts, "kannisto", to = 120)
latest <- subset(closed, year == max(year))
show("The latest year's life table, closed at 120", subset(
  life_table(latest), age %in% c(65, 100, 110, 120), -c(width, ax, dx, Lx, Tx)
))
show("Its life expectancies", life_expectancy(latest, age = c(65, 100)))

dir.create("output", showWarnings = FALSE)
picture <- file.path("output", "demo.png")
grDevices::png(picture, width = 1350, height = 750, res = 150)
plot(close_table(subset(counts, year == max(year)), "kannisto", to = 120))
invisible(grDevices::dev.off())
cat("\nThe plot is in ", picture, "\n", sep = "")
