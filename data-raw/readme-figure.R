# Draws the plot of the README's example.
library(mortail)

grDevices::png("man/figures/projection.png", 900, 380, res = 110)
france |>
  fit_model(ages = 50:99) |>
  simulate(nsim = 5000, seed = 1) |>
  plot(ages = c(65, 85, 99))
invisible(grDevices::dev.off())
