# Rebuilds R/sysdata.rda, which holds `world_trend`, from the HMD files under
# MORTAIL_DATA. Run from the repository's root, against the installed package.
source("bench/helpers.R")
source("data-raw/world-trend-making.R")

world_trend <- mean_curves(yearly_curves(read_populations()))
save(world_trend, file = "R/sysdata.rda", compress = "xz")
