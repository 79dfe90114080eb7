# Writes data/simulated_survey.rda, a made-up panel survey of ageing.
# Run from the package's root: Rscript data-raw/simulated-survey.R

set.seed(1)
years <- seq(1995, 2011, 2)
born <- rep(1906:1961, each = 50)
n <- length(born)
flip <- function(p) stats::rbinom(n, 1, p)

education <- sample(3, n, replace = TRUE)
smoker <- flip(0.4 - 0.08 * education)
usual <- c(heart = 0.2, stroke = 0.07, diabetes = 0.14, cancer = 0.11)
# A condition is present once its prevalence passes the person's threshold.
threshold <- matrix(stats::runif(n * length(usual)), n)
swing <- cumsum(stats::rnorm(length(years), -0.03, 0.06))

survey <- list(
  id = seq_len(n), education = education,
  weight = round(stats::rlnorm(n, 0, 0.3), 1)
)
alive <- rep(TRUE, n)
for (wave in seq_along(years)) {
  age <- years[wave] - born
  odds <- outer(0.05 * (age - 70) + swing[wave], stats::qlogis(usual), "+")
  ill <- 1L * (threshold < stats::plogis(odds))
  smoker <- smoker * flip(0.95)
  eligible <- alive & age >= 50 & age <= 99
  died <- eligible *
    flip(stats::plogis(-4.2 + 0.06 * (age - 70) + 0.7 * rowSums(ill) +
      0.5 * smoker))
  answers <- cbind(age = age, ill, smoker = smoker, died = died)
  asked <- c(names(usual), "smoker")
  answers[, asked][stats::runif(n * length(asked)) < 0.01] <- NA
  answers[!eligible | flip(0.03) > died, ] <- NA
  for (name in colnames(answers)) {
    survey[[paste0(name, "_", years[wave])]] <- as.integer(answers[, name])
  }
  alive <- alive & died == 0
}

simulated_survey <- tibble::as_tibble(survey)
save(simulated_survey, file = "data/simulated_survey.rda", compress = "xz")
