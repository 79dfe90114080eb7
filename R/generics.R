#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment

#' @importFrom generics forecast
#' @export
generics::forecast

#' @importFrom stats simulate
NULL

#' Draw a result with ggplot2
#'
#' `autoplot()` returns the ggplot that `plot()` draws, so that you can add to
#' it. It hands over to [ggplot2::autoplot()], so ggplot2 is loaded only when
#' something is drawn, and either function may mask the other.
#'
#' @param object Data, a fit or any other result.
#' @param ... Passed to the method.
#' @return A ggplot.
#' @examples
#' autoplot(subset(france, year == 2000))
#' @export
autoplot <- function(object, ...) {
  ggplot2::autoplot(object, ...)
}
