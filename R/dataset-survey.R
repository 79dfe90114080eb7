#' A simulated panel survey of ageing
#'
#' Made-up answers of 2,800 people aged 50 and over, in nine waves from 1995 to
#' 2011. They describe no real population. Conditions become commoner with age;
#' the odds of death rise with age, double with each condition, and are 65%
#' higher for smokers. People join at 50 and leave when they die. They skip 3%
#' of the waves and 1% of the questions.
#'
#' @format A tibble with one row per person: `id`, `education` (1 to 3) and a
#'   survey `weight`; then, for each wave, as in `age_1995`: `age`; `heart`,
#'   `stroke`, `diabetes`, `cancer` and `smoker` (1 or 0); and `died`, which is
#'   1 if the person died before the next wave.
#' @source `data-raw/simulated-survey.R` in the package's repository.
#' @seealso [survey_panel()].
#' @examples
#' simulated_survey[1001:1005, 1:10]
"simulated_survey"
