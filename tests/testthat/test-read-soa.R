published <- function(name) {
  suppressMessages(read_mortality(data_path("tables", name)))
}

# A table is a vector by age, or a matrix by age and a second `axis`.
xtbml <- function(tables, type = "Insured Lives Mortality", axis = "Duration",
                  name = "Made-up Table, Female") {
  tag <- function(name, ...) {
    paste0("<", name, ">", paste(c(...), collapse = ""), "</", name, ">")
  }
  cells <- function(x) tag("Axis", sprintf("<Y t=\"%s\">%s</Y>", names(x), x))
  c("<?xml version=\"1.0\" encoding=\"utf-8\"?>", tag(
    "XTbML",
    tag(
      "ContentClassification", tag("ContentType", type), tag("TableName", name)
    ),
    vapply(tables, function(x) {
      axes <- vapply(
        c("Age", if (is.matrix(x)) axis),
        \(a) tag("AxisDef", tag("AxisName", a)), ""
      )
      values <- if (is.matrix(x)) {
        sprintf("<Axis t=\"%s\">%s</Axis>", rownames(x), apply(x, 1, cells))
      } else {
        cells(x)
      }
      tag(
        "Table", tag("MetaData", tag("ScalingFactor", 0), axes),
        tag("Values", values)
      )
    }, "")
  ))
}

soa_export <- function(tables, type = "Insured Lives Mortality",
                       axis = "Duration") {
  label <- function(name) {
    paste0("\"Row, Column (if applicable)->", name, ":\",")
  }
  blocks <- Map(function(x, k) {
    c(
      "", paste0("Table # ,", k), "Scaling Factor:,0",
      paste0(label("AxisName"), "Age,", if (is.matrix(x)) axis),
      paste0(label("MaxScaleValue"), 61), "",
      paste(c("Row\\Column", colnames(x) %||% 1), collapse = ","),
      apply(cbind(rownames(as.matrix(x)), x), 1, paste, collapse = ",")
    )
  }, tables, seq_along(tables))
  name <- "Table Name:,\"Made-up Table, Female\""
  c(name, paste0("Content Type:,", type), unlist(blocks))
}

ultimate <- c(`62` = 0.05, `63` = 0.06, `64` = 1)
grid <- matrix(1:4 / 100, 2, dimnames = list(60:61, 1:2))

test_that("Pri-2012 under MP-2020 reproduces", {
  table <- adjust_mortality(
    published("soa_t3534.xml"),
    improvement = published("soa_t3610.xml"), base_year = 2012
  )
  expect_within(rates(table, "qx", 65, 2021), 0.01113787, 5e-9)
  value <- annuity_value(table, 65, 0.04, "advance", year = 2021)
  expect_within(value$estimate, 13.809137, 5e-7)
})

test_that("2012 IAM under G2 reproduces", {
  sheet <- published("USA_Annuities_2012IAM.csv")
  expect_equal(nrow(sheet), 4 * 121)
  men <- subset(sheet, table == "2012 IAM Mortality" & sex == "male")
  born <- life_table(adjust_mortality(men, improvement = sheet), cohort = 1960)
  expect_within(
    born$qx[born$age %in% c(65, 90)], c(0.00666005, 0.08422412), 5e-9
  )
  # The sheet's own last columns are the cohort of 2025.
  own <- read.csv(data_path("tables", "USA_Annuities_2012IAM.csv"), skip = 3)
  women <- subset(sheet, table == "2012 IAM Mortality" & sex == "female")
  born <- life_table(
    adjust_mortality(women, improvement = women), cohort = 2025
  )
  expect_equal(born$qx, own$qy)
})

test_that("the 2015 VBT is select for 25 years", {
  table <- published("soa_t3252.xml")
  expect_equal(nrow(table), 78 * 25 + 103)
  entrant <- hush(life_table(table, ages = 19))
  expect_equal(entrant$qx[1:3], c(0.00064, 0.00067, 0.00068))
  expect_equal(
    entrant$qx[26], table$qx[table$age == 44 & is.na(table$duration)]
  )
})

test_that("XTbML and CSV give the same select table, by attained age", {
  skip_if_not_installed("xml2")
  data <- read_lines_as_table(xtbml(list(grid, ultimate)))
  expect_columns(
    data, sex = "female", age = c(60, 61, 61, 62, 62:64),
    duration = c(0, 0, 1, 1, NA, NA, NA), qx = c(1:6 / 100, 1)
  )
  export <- soa_export(list(grid, ultimate))
  expect_equal(read_lines_as_table(export), data)
  cells <- text_grid(export, ",", "")$cells
  book <- withr::local_tempfile(fileext = ".xlsx")
  writexl::write_xlsx(as.data.frame(cells), book, col_names = FALSE)
  expect_equal(hush(read_mortality(book)), data)
  plain <- read_lines_as_table(export, select = FALSE)
  expect_null(plain[["duration"]])
  expect_equal(
    read_lines_as_table(xtbml(list(grid, ultimate)), select = FALSE), plain
  )
  wide <- text_file(
    sub("utf-8", "utf-16", xtbml(list(grid, ultimate))), encoding = "UTF-16"
  )
  expect_equal(suppressMessages(read_mortality(wide)), data)
  empty <- read_lines_as_table(xtbml(list(replace(grid, 1, ""), ultimate)))
  expect_equal(c(empty), c(data[-1, ]))
})

test_that("scales, tables by year and several tables are read", {
  skip_if_not_installed("xml2")
  colnames(grid) <- 2001:2002
  for (write in list(xtbml, soa_export)) {
    read <- function(...) read_lines_as_table(write(...))
    expect_equal(c(read(list(-grid), "Projection Scale", "Year")), list(
      sex = rep("female", 4), year = c(2001, 2001, 2002, 2002),
      age = c(60, 61, 60, 61), improvement = 1:4 / 100
    ))
    expect_named(
      read(list(ultimate / 10), "Projection Scale"),
      c("sex", "age", "improvement")
    )
    expect_columns(
      read(list(grid), axis = "Year"), year = c(2001, 2001, 2002, 2002),
      qx = 1:4 / 100
    )
  }
  blend <- read_lines_as_table(
    xtbml(list(ultimate), name = "B (80% Male Blend)")
  )
  expect_null(blend[["sex"]])
  two <- read_lines_as_table(
    xtbml(list(ultimate, ultimate / 2), name = "X"), year = 2010
  )
  expect_columns(
    two, table = rep(c("Table 1", "Table 2"), each = 3), year = 2010
  )
})

test_that("what is not mortality by age is refused", {
  skip_if_not_installed("xml2")
  read <- function(...) read_lines_as_table(xtbml(...))
  expect_refusal(read(list(ultimate), "Termination Voluntary"), "Termination")
  expect_refusal(read(list(grid), "Selection Factors"), "Selection")
  expect_refusal(read(list(grid), axis = "Week"), "Week")
  expect_refusal(read(list(ultimate * 1000)), "per mille")
  expect_refusal(read(list(c(`60` = "0.1", `61` = "x1"))), "numbers")
  expect_refusal(read(list(grid, ultimate, ultimate)), "which ultimate")
  expect_refusal(read(list()), "no table")
  lines <- xtbml(list(ultimate))
  expect_refusal(read_lines_as_table(substr(lines, 1, 200)), "cut short")
  expect_refusal(
    read_lines_as_table(sub("Factor>0", "Factor>3", lines)), "scaling"
  )
  entity <- c(lines[1], "<!DOCTYPE x [<!ENTITY a \"b\">]>", lines[2])
  expect_refusal(read_lines_as_table(entity), "entities")
  cut <- head(
    soa_export(list(`colnames<-`(grid, 2001:2002)), "Projection Scale", "Year"),
    -1
  )
  expect_caution(read_lines_as_table(cut), "cut short")
})

test_that("damaged tables give only results or the package's errors", {
  skip_if_not_installed("xml2")
  for (seed in rounds(40)) {
    withr::local_seed(seed)
    write <- pick(xtbml, soa_export)
    file <- damage(text_file(write(list(grid, ultimate))))
    expect_orderly(read_mortality(file, select = TRUE), seed)
    sheet <- c(
      ",A,,B,,Scale,", "x,qx,qy,qx,qy,Gx,Gy",
      paste0(60:62, ",.1,.2,.3,.4,.01,0")
    )
    expect_orderly(read_mortality(damage(text_file(sheet))), seed)
  }
})

test_that("each block is read by the age that indexes it", {
  manulife <- published("soa_t3601.xml")
  expect_equal(subset(manulife, age == 15 & is.na(duration))$qx, 68e-5)
  expect_within(hush(life_expectancy(manulife, 40))$estimate, 37.3, 0.05)
  cover <- hush(insurance_value(manulife, 40, 0.04, term = 20))
  expect_within(cover$estimate, 0.0517, 5e-5)
  british <- published("soa_t2319.xml")
  expect_equal(
    hush(life_table(british, ages = 60))$qx[1:3], c(4428, 6457, 7662) / 1e6
  )
  misspelt <- published("soa_t1041.xml")
  selected <- hush(life_table(misspelt, ages = 18))
  expect_equal(selected$qx[c(1, 26)], c(59, 177) / 1e5)
})

test_that("British rows may be attained ages, by their words or numbers", {
  skip_if_not_installed("xml2")
  q <- function(age) stats::setNames(1e-4 * 1.1^(age - 20), age)
  select <- outer(q(40:70), c(0.6, 0.7, 0.8, 0.9, 0.95))
  colnames(select) <- 1:5
  life <- function(...) {
    hush(life_table(read_lines_as_table(xtbml(...)), ages = 50))$qx
  }
  expect_equal(
    life(list(select, q(40:110)))[1:6],
    unname(q(50:55)) * c(0.6, 0.7, 0.8, 0.9, 0.95, 1)
  )
  expect_equal(
    life(list(select[, 1:2], q(40:110)), name = "Values of q[x-t]+t")[1:3],
    unname(q(50:52)) * c(0.6, 0.7, 1)
  )
})

test_that("a scale that is negative for a fall lowers mortality", {
  base <- published("soa_t1439.xml")
  table <- hush(adjust_mortality(
    base, improvement = published("soa_t1441.xml"), base_year = 2006
  ))
  expect_equal(c(rates(table, "qx", 55, 2016)), 0.00454 * (1 - 0.03205)^10)
  cohort <- life_expectancy(table, 65, year = 2025, type = "cohort")
  expect_within(cohort$estimate, 23.69, 0.005)
})

test_that("survivors by generation, and abridged tables, are read", {
  french <- subset(published("soa_t1578.xml"), cohort == 1952)
  expect_equal(french$lx[french$age == 60], 0.96345)
  alive <- french$lx[french$age >= 65]
  expect_within(
    hush(life_expectancy(french, 65))$estimate, sum(alive) / alive[1] - 0.5,
    0.01
  )
  bolivia <- published("soa_t2965.xml")
  expect_equal(bolivia$width[1:4], c(1, 4, 5, 5))
  table <- hush(life_table(bolivia))
  expect_equal(table$lx[3], 1e5 * (1 - 0.116) * (1 - 0.06549))
  expect_gt(table$ex[table$age == 80], 3.5)
})
