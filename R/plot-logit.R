#' The logit plot that judges Kannisto's law
#'
#' Under Kannisto's law the logit of the hazard is a straight line in age, so
#' this plot shows whether the law is worth fitting. The hazard at
#' \eqn{x + 1/2} is m, or \eqn{-\log p}. Counts get 95% error bars. The least
#' precise cells may run off the plot, so that they do not flatten the rest. A
#' caption counts those, and the cells with no logit.
#'
#' @inheritParams fit_law
#' @param ages Numeric: the ages to draw; by default from 80.
#' @return A ggplot.
#' @inherit fit_law references
#' @examples
#' plot_logit(doray_cohort)
#' @export
plot_logit <- function(data, ages = NULL, by = NULL) {
  table <- group_table(data, by)
  ages <- check_age_range(table, ages) %||% default_fit_ages(table, 80)
  cells <- with_logits(law_cells(table, ages, "ols"), function(x, bad, ...) {
    keep_rows(x, which(!bad))
  })
  rows <- cells$rows
  if (length(rows$age) == 0) {
    stop_mortail(c(
      "No cell at these {.arg ages} has a logit.",
      i = "Choose ages whose hazard is above 0 and below 1."
    ))
  }
  counted <- cells$loss %in% c("poisson", "binomial")
  reach <- if (counted) normal_quantile(0.95) * sqrt(rows$variance) else 0
  layout <- group_layout(table$keys)
  points <- with_layout(list(
    age = rows$age + rows$width / 2, y = rows$logit,
    lower = rows$logit - reach, upper = rows$logit + reach,
    weight = if (counted) 1 / rows$variance else 1 + 0 * rows$age
  ), group_of_row(cells), layout)
  absent <- length(rows_at_ages(table, ages)) - nrow(points)
  picture <- captioned(
    curve_plot(points, layout, "Logit of the hazard"),
    if (absent > 0) {
      cli::pluralize(
        "Not drawn: {absent} cell{?s}, open or with no hazard between 0 and 1."
      )
    }
  )
  if (layout$crowded) {
    return(picture + curve_layer(points, layout))
  }
  shown <- logit_limits(points)
  outside <- sum(points$y < shown[1] | points$y > shown[2])
  picture <- captioned(picture, if (outside > 0) {
    cli::pluralize("Off the scale: {outside} imprecise cell{?s}.")
  })
  picture +
    ggplot2::geom_smooth(
      ggplot2::aes(weight = .data$weight),
      method = "lm", formula = y ~ x, se = FALSE, linewidth = 0.4
    ) +
    ggplot2::geom_linerange(
      ggplot2::aes(ymin = .data$lower, ymax = .data$upper)
    ) +
    point_layer(points) +
    ggplot2::coord_cartesian(ylim = shown)
}

# Near a hazard of 1 a logit is so large, and its bar so long, that either would
# flatten everything else. Half of each group's cells always count.
logit_limits <- function(points) {
  bar <- points$upper - points$lower
  usual <- stats::ave(bar, points$group, FUN = stats::median)
  precise <- range(points$y[bar <= pmax(4, usual)])
  room <- precise + c(-1, 1) * max(0.1 * diff(precise), 0.1)
  c(max(room[1], min(points$lower)), min(room[2], max(points$upper)))
}
