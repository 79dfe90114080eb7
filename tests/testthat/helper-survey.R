nhanes_conditions <- c(
  "hypertension", "diabetes", "cancer", "asthma", "arthritis", "heart_failure",
  "coronary", "angina", "heart_attack", "stroke", "emphysema", "liver"
)

quiet_panel <- function(...) suppressMessages(survey_panel(...))
