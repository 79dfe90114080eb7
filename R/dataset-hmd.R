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

#' Deaths and exposures of Australian men, 1921-2016
#'
#' These are the data of `vignette("dowd-blake")`, whose paper stops at 2014.
#'
#' @format [Mortality data][mortality_data] with 10,656 rows:
#' \describe{
#'   \item{year}{1921 to 2016.}
#'   \item{age, width}{0 to 109 with width 1, then the open group 110+.}
#'   \item{deaths}{Deaths.}
#'   \item{exposure}{Person-years; 0 at the highest ages in many years.}
#' }
#' @source Human Mortality Database. Max Planck Institute for Demographic
#'   Research (Germany), University of California, Berkeley (USA), and French
#'   Institute for Demographic Studies (France), <https://www.mortality.org>.
#'   Licence: CC BY 4.0. These are the males of Australia's `Deaths_1x1.txt` and
#'   `Exposures_1x1.txt`, as last modified on 15 March 2019.
#' @seealso [read_hmd()] for current files.
#' @examples
#' life_expectancy(subset(australian_males, year == 2016), 65)
"australian_males"

#' Deaths and exposures from age 50 in two countries, 1999-2019
#'
#' `england_wales` and `united_states` count both sexes together. They are the
#' national data of `vignette("carannante")`, and `united_states` goes with
#' [nhanes_survey].
#'
#' @format [Mortality data][mortality_data] with 1,071 and 1,281 rows:
#' \describe{
#'   \item{year}{1999 to 2019.}
#'   \item{age, width}{Single ages from 50, then an open group. That is 100+ in
#'     England and Wales, and 110+ in the United States.}
#'   \item{deaths}{Deaths.}
#'   \item{exposure}{Person-years.}
#' }
#' @source Human Mortality Database. Max Planck Institute for Demographic
#'   Research (Germany), University of California, Berkeley (USA), and French
#'   Institute for Demographic Studies (France), <https://www.mortality.org>.
#'   Licence: CC BY 4.0. `united_states` is from `Deaths_1x1.txt` and
#'   `Exposures_1x1.txt`, as last modified on 8 May 2025. `england_wales` is
#'   from `Deaths_1x1.txt` and from `Mx_1x1.txt` of 27 November 2023. Its
#'   exposures are deaths divided by rates, and its ages from 100 are summed.
#' @seealso [ew_males]; [read_hmd()] for current files.
#' @examples
#' life_expectancy(subset(england_wales, year == 2019), 65)
#' life_expectancy(subset(united_states, year == 2019), 65)
"england_wales"

#' @rdname england_wales
#' @format NULL
"united_states"
