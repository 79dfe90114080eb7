# Table 1 of Doray (2008): Canadians born in 1888-92, alive at each exact age.
library(mortail)

female <- c(
  150715, 141024, 131291, 121063, 110661, 100310, 90189, 80325, 71039, 62231,
  53924, 46027, 38821, 32136, 26187, 20894, 16268, 12411, 9285, 6751, 4723
)
male <- c(
  113437, 102557, 92132, 81763, 71852, 62454, 53809, 45827, 38591, 32230,
  26699, 21625, 17294, 13578, 10428, 7816, 5702, 4113, 2881, 1937, 1311
)
doray_cohort <- as_mortality(data.frame(
  sex = rep(c("female", "male"), each = 21), age = 80:100,
  width = c(rep(1, 20), Inf), survivors = c(female, male)
))
save(doray_cohort, file = "data/doray_cohort.rda", compress = "xz")
