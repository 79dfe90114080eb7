#' Deaths and exposures in France, 1950-2006
#'
#' The total population of France by sex, calendar year and single year of age.
#' The source holds rates to six decimals, so deaths, which are rate times
#' exposure, can be up to half a death from the database's own.
#'
#' @format [Mortality data][mortality_data] with 12,654 rows:
#' \describe{
#'   \item{sex}{`"female"` or `"male"`.}
#'   \item{year}{1950 to 2006.}
#'   \item{age, width}{0 to 109 with width 1, then the open group 110+.}
#'   \item{deaths}{Deaths, to two decimals.}
#'   \item{exposure}{Person-years; 0 at the highest ages in many years.}
#' }
#' @source Human Mortality Database. Max Planck Institute for Demographic
#'   Research (Germany), University of California, Berkeley (USA), and French
#'   Institute for Demographic Studies (France), <https://www.mortality.org>.
#'   Licence: CC BY 4.0. Reshaped from `fr.mort` in Rob J Hyndman's package
#'   demography 2.0.1. The database has been revised since.
#' @seealso [ew_males]; [read_hmd()] for current files.
#' @examples
#' subset(france, sex == "female" & year == 2006 & age >= 105)
"france"

#' Deaths and exposures of men in England and Wales, 1961-2011
#'
#' @format [Mortality data][mortality_data] with 5,151 rows:
#' \describe{
#'   \item{year}{1961 to 2011.}
#'   \item{age, width}{0 to 100, each with width 1: there is no open group.}
#'   \item{deaths}{Deaths.}
#'   \item{exposure}{Person-years.}
#' }
#' @source Human Mortality Database. Max Planck Institute for Demographic
#'   Research (Germany), University of California, Berkeley (USA), and French
#'   Institute for Demographic Studies (France), <https://www.mortality.org>.
#'   Licence: CC BY 4.0. Reshaped from `EWMaleData` in the package StMoMo 0.4.1
#'   of Villegas, Millossovich and Kaishev. The database has been revised since.
#' @seealso [france]; [read_hmd()] for current files.
#' @examples
#' subset(ew_males, year == 2011 & age >= 95)
"ew_males"
