test_that("an open group that is not marked is seen from its size", {
  open <- regroup(french_year("female"), 0:85)
  bare <- open[c("sex", "year", "age", "deaths", "exposure")]
  for (x in list(bare, cbind(bare, width = 1))) {
    expect_message(found <- life_expectancy(x, c(65, 85)), "open group")
    expect_equal(found$estimate[2], open$exposure[86] / open$deaths[86])
    expect_equal(found, life_expectancy(open, c(65, 85)))
    expect_equal(hush(close_table(x))$mx, hush(close_table(open))$mx)
    expect_true("open_group" %in% hush(check_mortality(x))$check)
  }
})

test_that("an open group of published rates is seen from its leap", {
  open <- regroup(french_year("male"), 0:85)
  bare <- with(open, data.frame(sex, year, age, mx = deaths / exposure))
  expect_message(found <- life_expectancy(bare, 65), "open group")
  expect_equal(found$estimate, life_expectancy(open, 65)$estimate)
  rates <- with(france, data.frame(sex, year, age, mx = deaths / exposure))
  for (last in c(70, 80, 85, 90, 95)) {
    expect_silent(group_table(subset(rates, age <= last)))
  }
})

test_that("a crowd at a round age does not overrule its width", {
  heaped <- subset(french_year("female"), age <= 80)
  heaped[81, c("deaths", "exposure")] <- 3 * heaped[81, c("deaths", "exposure")]
  expect_identical(unique(group_table(heaped)$rows$width), 1)
})

test_that("data that merely stop are not taken for open", {
  for (last in c(79, 84, 85, 89, 99)) {
    data <- france[france$age <= last, names(france) != "width"]
    expect_equal(unique(expect_silent(as_mortality(data))$width), 1)
  }
})
