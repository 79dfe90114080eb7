test_that("an indicator column names the quantities", {
  kinds <- c(
    "Number of survivors at age x (lx)", "Death probability (qx)",
    "Margin of error of the death probability (m.e.(qx))"
  )
  data <- read_lines_as_table(c(
    "REF_DATE,GEO,DGUID,Age group,Sex,Element,UOM,UOM_ID,VECTOR,VALUE,STATUS",
    paste0(
      "2018/2020,Utopia,2016A,", rep(c("0 years", "1 year"), each = 3),
      ",Both sexes,", kinds, ",Number,0,v", 1:6, ",",
      c(1e5, 0.1, 0.01, 9e4, 0.2, 0.02), ","
    )
  ))
  expect_named(data, c(
    "geo", "sex", "year", "year_width", "age", "width", "qx", "lx"
  ))
  expect_columns(data, sex = "total", qx = c(0.1, 0.2), lx = c(1e5, 9e4))
})
