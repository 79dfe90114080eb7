#' Twelve official German life tables, 1871-2014
#'
#' These are the data of `vignette("pflaumer")`. The tables up to 1932/34 are of
#' the German Reich, those from 1949/51 to 1986/88 of West Germany, and that of
#' 2012/14 of the whole country. At the highest ages the office smoothed or
#' extrapolated them.
#'
#' @format [Mortality data][mortality_data] with 2,424 rows:
#' \describe{
#'   \item{sex}{`"female"` or `"male"`.}
#'   \item{year}{The first year of the table's period, so 2012 is 2012/14.}
#'   \item{age, width}{0 to 100, each with width 1: there is no open group.}
#'   \item{qx}{The probability of death within the year.}
#' }
#' @source Statistisches Bundesamt (Destatis), <https://www.destatis.de>.
#'   Licence: Datenlizenz Deutschland, Namensnennung, Version 2.0
#'   (dl-de/by-2-0, <https://www.govdata.de/dl-de/by-2-0>). The table of 2012/14
#'   is from table 12621-0001 of the GENESIS database, as of 13 December 2025.
#'   The others are the office's general life tables, as transcribed in the
#'   package MortalityTables. The numbers were put in long form, unchanged.
#' @seealso [read_mortality()] for current files.
#' @examples
#' fit_law(subset(german_tables, year == 2012), "gompertz_mode")
"german_tables"
