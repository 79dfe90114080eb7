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

#' Health and survival of Americans aged 50 and over
#'
#' These are the 24,085 respondents of that age to the National Health and
#' Nutrition Examination Survey (NHANES) in 1999-2016, followed to the end of
#' 2019. Each was interviewed once. `vignette("carannante")` uses them, with the
#' national counts in [united_states].
#'
#' The data may be used only for statistical reporting and analysis. Nobody may
#' try to identify a respondent. The respondents' numbers are left out.
#'
#' @format A tibble with one row per respondent. An unanswered question is `NA`.
#' \describe{
#'   \item{year}{The first year of the wave: 1999, 2001, ..., 2015.}
#'   \item{age}{Age at the interview. Ages above 85 are given as 85 until 2005,
#'     and those above 80 as 80 from 2007.}
#'   \item{sex}{`"female"` or `"male"`.}
#'   \item{weight}{The survey's interview weight.}
#'   \item{education}{From 1, the least, to 5, a college degree.}
#'   \item{partnered}{1 if married or living with a partner, or else 0.}
#'   \item{income_ratio}{Income over the poverty line, capped at 5.}
#'   \item{hypertension, diabetes, cancer, asthma, arthritis, heart_failure,
#'     coronary, angina, heart_attack, stroke, emphysema, liver}{1 if the
#'     respondent reported that condition, or else 0.}
#'   \item{months_followed}{Months until death or the end of 2019.}
#'   \item{died, died_within_2y}{1 for a death by the end of 2019, and for one
#'     within two years of the interview.}
#' }
#' @source US National Center for Health Statistics,
#'   <https://wwwn.cdc.gov/nchs/nhanes/>. Public domain. The survey's files were
#'   joined to its public-use linked mortality file.
#' @seealso [comorbidity_index()], [frailty_scores()].
#' @examples
#' index <- comorbidity_index(nhanes_survey, c("diabetes", "cancer", "stroke"))
#' plot(frailty_scores(nhanes_survey, index, ages = 50:79))
"nhanes_survey"
