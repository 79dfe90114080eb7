nhanes_conditions <- c(
  "hypertension", "diabetes", "cancer", "asthma", "arthritis", "heart_failure",
  "coronary", "angina", "heart_attack", "stroke", "emphysema", "liver"
)

nhanes_survey <- function() {
  survey <- utils::read.csv(data_path("nhanes", "nhanes_50plus.csv"))
  survey$index <- suppressMessages(comorbidity_index(survey, nhanes_conditions))
  survey
}

quiet_panel <- function(...) suppressMessages(survey_panel(...))
