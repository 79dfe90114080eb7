#' A Canadian cohort from age 80
#'
#' Canadians born in 1888-92 who were alive at each exact age from 80 to 100,
#' counted by the method of extinct generations.
#'
#' @format A tibble with 42 rows: `sex`, `age`, `width` and `survivors`.
#' @source Table 1 of Doray, L. G. (2008). Inference for logistic-type models
#'   for the force of mortality. *Living to 100 and Beyond Symposium*, Society
#'   of Actuaries.
#' @seealso `vignette("doray")`
#' @examples
#' fit_law(doray_cohort, "kannisto")
"doray_cohort"
