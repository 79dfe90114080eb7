test_that("`pool` says which populations inform each other", {
  data <- withr::with_seed(1, two_places())
  members <- function(...) lapply(hush(fit_model(data, ...))$pools, `[[`, 1)
  expect_equal(members("auto"), list(1:4))
  expect_equal(members("auto", pool = "sex"), list(1:2, 3:4))
  expect_equal(members("cae"), list(c(1, 3), c(2, 4)))
  expect_refusal(members("auto", pool = "year"), "place")
  expect_refusal(members("lc", pool = "sex"), "takes no")
  expect_refusal(members("cae", reference = data), "li_lee")
})

test_that("a total does not count its sexes twice", {
  sexes <- subset(as.data.frame(france), age %in% 75:84 & year > 1990)
  total <- aggregate(
    sexes[c("deaths", "exposure")], sexes[c("age", "year")], sum
  )
  all <- rbind(sexes[c(names(total), "sex")], cbind(total, sex = "total"))
  expect_equal(
    rates(fit_model(all, "auto"))[1:2], rates(fit_model(sexes, "auto"))
  )
  expect_equal(
    rates(fit_model(total, "auto", reference = all)),
    rates(fit_model(total, "auto", reference = total))
  )
})

test_that("one bad population or pool does not stop the others", {
  data <- withr::with_seed(1, two_places())
  data$deaths[data$place == "b" & data$sex == "male"] <- 0
  expect_caution(fit <- fit_model(data, "auto"), "1 of 4")
  paths <- hush(simulate(fit, 5, h = 3, exclude_years = 2006))
  expect_equal(paths$status == "failed", 1:4 == 4)
  expect_caution(fit <- fit_model(data, "li_lee"), "2 of 4")
  expect_equal(hush(simulate(fit, 5, h = 3))$status == "failed", 1:4 %% 2 == 0)
})

test_that("a reference that does not suit is refused", {
  women <- subset(france, sex == "female" & age %in% 60:79)
  men <- cbind(sex = "male", males())
  expect_refusal(fit_model(men, "li_lee", reference = women), "these keys")
  expect_refusal(
    fit_model(males(), "li_lee", reference = males(60:70)), "same ages"
  )
  expect_refusal(
    fit_model(males(), "auto", reference = banded_counts(males(), 60:79, 5)),
    "differ in length"
  )
  rates_only <- transform(males(), mx = deaths / exposure, deaths = NULL)
  rates_only$exposure <- NULL
  expect_refusal(fit_model(males(), "auto", reference = rates_only), "deaths")
  expect_refusal(fit_model(france, "li_lee", ages = 60:70), "pool = \"sex\"")
})
