# Draws the plot of the README's example.
library(mortail)

grDevices::png("man/figures/closure.png", width = 900, height = 450, res = 110)
plot(close_table(subset(france, year == 2005), "auto", to = 120))
invisible(grDevices::dev.off())
