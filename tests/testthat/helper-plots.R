# What each layer of a plot draws, named by its geom.
drawn <- function(picture) {
  force(picture)
  layers <- testthat::expect_silent(ggplot2::ggplot_build(picture))$data
  names(layers) <- vapply(picture$layers, function(x) class(x$geom)[1], "")
  layers
}

panel_names <- function(picture) {
  unique(as.character(ggplot2::ggplot_build(picture)$layout$layout$panel))
}

# The same counts under many labels, each with its own level of mortality.
in_regions <- function(data, count) {
  regions <- data.frame(region = sprintf("r%03d", seq_len(count)))
  data <- merge(regions, data)
  data$deaths <- data$deaths * (1 + match(data$region, regions$region) / 500)
  data
}
