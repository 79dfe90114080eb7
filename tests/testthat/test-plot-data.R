test_that("a life table draws its rates, or l, d or e", {
  table <- life_table(close_table(subset(france, year == 2000)))
  expect_equal(10^drawn(autoplot(table))$GeomLine$y, table$mx)
  expect_equal(drawn(autoplot(table, type = "lx"))$GeomLine$y, table$lx)
  old <- table[table$age >= 80, ]
  layers <- drawn(autoplot(table, c(80, 120), type = "ex"))
  expect_equal(layers$GeomLine$x, old$age)
  expect_equal(layers$GeomLine$y, old$ex)
  expect_equal(layers$GeomRibbon$ymax, old$ex_upper)
  expect_refusal(autoplot(table, type = "Tx"), "type")
  expect_refusal(autoplot(table, 200, type = "lx"), "ages")
  expect_refusal(autoplot(table[c("age", "mx")], type = "ex"), "lacks ex")
})

test_that("deaths in wide and open groups are drawn per year of age", {
  law <- mortality_law("gompertz", m = 88, k = 0.11)
  table <- life_table(law, ages = c(0, 1, 1:17 * 5))
  layers <- drawn(autoplot(table, type = "dx"))
  width <- c(1, 4, rep(5, 16), 2 * table$ex[19])
  expect_equal(layers$GeomLine$y * width, table$dx)
  expect_equal(layers$GeomLine$x, table$age + width / 2)
  expect_equal(layers[[length(layers)]]$x, 85 + table$ex[19])
})

test_that("a life table is drawn after a rename or a stack", {
  table <- life_table(close_table(subset(france, year %in% 2000:2001)))
  names(table)[names(table) == "year"] <- "period"
  for (type in c("mx", "lx", "dx", "ex")) {
    curves <- function(x) unique(drawn(autoplot(x, type = type))$GeomLine$group)
    expect_length(curves(table), 4)
    expect_length(curves(rbind(table, table)), 8)
  }
})

test_that("a single rate is a point", {
  data <- subset(france, year == 2000 & sex == "male")
  for (x in list(data[61, ], life_table(close_table(data))[61, ])) {
    expect_equal(drawn(autoplot(x))$GeomPoint$x, 60.5)
  }
})
