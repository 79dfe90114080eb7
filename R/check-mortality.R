#' Look for the usual faults of old-age data
#'
#' @description
#' Run this before you fit anything. Old-age data often suffer from rounded or
#' overstated ages, missed deaths and misplaced cohorts, which no model can put
#' right. The result has a row for each finding.
#'
#' ```r
#' check_mortality(ew_males)
#' ```
#'
#' Each check compares the data with what their own neighbouring ages imply. A
#' finding must be both large and well beyond Poisson noise, so large
#' populations are not flagged for trifles, nor small ones for chance. To check
#' a small population more keenly, pool its years with `by`.
#'
#' @section The checks:
#' * `"heaping"`: rates, or deaths, at ages 60, 65, ..., 100 against the cubic
#'   through the logs at the two ages on each side, one age at a time and
#'   pooled. Flagged above a ratio of 1.05 and 4.5 standard errors, which allow
#'   for cohorts of uneven size and health.
#' * `"centenarians"`: person-years at 100 and over, as a share of those at 80
#'   and over, against the stationary population of the [auto_closure] fitted at
#'   80-94. Real populations usually have fewer, since they grow and their
#'   mortality falls. Flagged above a ratio of 1.5 and 4 standard errors.
#' * `"falling_rates"`: the rate in each five-year band from 80 against the
#'   highest in a younger band. Flagged below a ratio of 0.95 and 3 standard
#'   errors. Below age 100 a rate that *stalls* is flagged too: one that rises
#'   by less than 2.5% a year of age, by 3 standard errors, where 8% is usual.
#'   The usual causes are overstated ages, and deaths that were never reported;
#'   [with_misreporting()] shows how many wrong ages it would take.
#' * `"cohort"`: rates at 50-99 against a smooth curve for each year, averaged
#'   along each cohort seen in five years or more and compared with the median
#'   of the seven cohorts around it. Flagged beyond 4% and 4.5 standard errors.
#'   When births are uneven within a year, as in 1919 and 1920, mid-year counts
#'   misstate that cohort's exposure for life.
#' * `"missing_deaths"`: each year's deaths against those that the rates of the
#'   nearest years imply, up to four of them. Flagged below 0.75 of most of
#'   those, and 5 standard errors. The usual causes are a year that is not
#'   complete, and deaths that were registered late.
#'
#' Whatever `checks` is, a last age that holds twice as many people as its width
#' allows is reported as an `"open_group"` that is not marked.
#'
#' A message names any check that the data are too coarse or too short for.
#'
#' @param data A data frame with `deaths` and `exposure`; see [mortality_data].
#' @param checks Character: the checks to run.
#' @param by Character: the keys, or `NULL` for the default ones.
#' @return A tibble with one row per finding, and none if all is well: the keys,
#'   `check`, `age` and `cohort` where they apply, `ratio` (observed over
#'   expected), `z` (its distance from 1 in standard errors) and `finding`, a
#'   sentence. A cohort's finding spans years, so its `year` is `NA`.
#' @seealso [reconstruct_population()] to replace doubtful exposures.
#' @examples
#' check_mortality(ew_males)
#' @export
check_mortality <- function(data,
                            checks = c(
                              "heaping", "centenarians", "falling_rates",
                              "cohort", "missing_deaths"
                            ),
                            by = NULL) {
  available <- list(
    heaping = find_heaping, centenarians = find_centenarians,
    falling_rates = find_falling_rates, cohort = find_odd_cohorts,
    missing_deaths = find_missing_deaths
  )
  if (length(checks) == 0) {
    stop_mortail("{.arg checks} must name at least one check.")
  }
  checks <- unique(unlist(lapply(
    checks, check_choice, names(available), "checks"
  )))
  table <- group_table(data, by)
  open <- list(open_group = find_unmarked_open(table))
  table <- counted_rows(table)
  found <- lapply(available[checks], function(find) find(table))
  skipped <- checks[vapply(found, is.null, NA)]
  if (length(skipped) > 0) {
    signal <- if (identical(skipped, checks)) stop_mortail else inform_mortail
    signal(c(
      "The data are too coarse or too short to check {.val {skipped}}.",
      i = "{.code ?check_mortality} gives the ages and years that each needs."
    ))
  }
  tabulate_findings(table$keys, c(found[!checks %in% skipped], open))
}

counted_rows <- function(table) {
  rows <- table$rows
  remedy <- "`reconstruct_population()` makes exposures from deaths."
  check_sample_size(rows, "Telling a fault from chance", remedy, FALSE)
  keep_rows(table, which(rows$exposure > 0 & !is.na(rows$deaths)))
}

tabulate_findings <- function(keys, found) {
  check <- rep(names(found), vapply(found, function(x) length(x$group), 0L))
  columns <- as.list(bind_frames(found))
  if ("cohort" %in% names(keys)) {
    columns$cohort <- NULL
  }
  result <- with_keys(keys, columns$group, c(list(check = check), columns[-1]))
  if ("year" %in% names(keys)) {
    result$year[check == "cohort"] <- NA
  }
  result
}
