# Installs mortail, its vignettes, and the packages that it needs.
# Usage: Rscript tools/install.R

source("tools/setup.R")

without_debugging()
install_for_use()
message("Done. In R, start with vignette(\"mortail\").")
