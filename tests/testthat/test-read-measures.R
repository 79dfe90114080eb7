test_that("a published table's deaths and survivors are not observations", {
  lines <- c(
    "Et\u00e0;Sopravviventi;Decessi;Probabilit\u00e0 di morte (per mille)",
    "0;100000;250;2,5", "1;99750;20;0,2"
  )
  expect_message(data <- read_mortality(text_file(lines)), "Divided")
  expect_named(data, c("age", "width", "qx", "lx", "dx"))
  expect_equal(data$qx, c(0.0025, 0.0002))
  actuarial <- read_lines_as_table(c(
    "x,q(x),l(x),d(x),D(x),M(x),a(x)", "60,0.1,1000,100,255,140,15.2",
    "61,0.2,900,180,220,130,14.7"
  ))
  expect_named(actuarial, c("age", "width", "qx", "lx", "dx"))
})

test_that("symbols are read in any case, by their company", {
  names_of <- function(header, ...) {
    names(read_lines_as_table(c(header, ...)))[-(1:2)]
  }
  counts <- c("80,30,400", "81,32,380")
  expect_equal(names_of("x,Dx,Ex", counts), c("deaths", "exposure"))
  expect_equal(names_of("X,DX,EX", counts), c("deaths", "exposure"))
  expect_equal(names_of("x,dx,ex", counts), c("deaths", "exposure"))
  expect_equal(names_of("x,deaths,survivors", counts), c("deaths", "survivors"))
})

test_that("a title's scale counts only where it makes the rates likelier", {
  read <- function(...) {
    read_lines_as_table(c("Graduated per 1,000 lives", "age,qx", ...))$qx
  }
  expect_equal(read("20,0.0008", "21,0.0009"), c(8e-4, 9e-4))
  expect_equal(read("20,0.8", "21,0.9"), c(8e-4, 9e-4))
  expect_equal(read("100,0.4", "101,0.45"), c(0.4, 0.45))
  high <- c("age,mx", "20,0.4", "21,0.5")
  expect_refusal(read_lines_as_table(high), "per = 1000")
  expect_equal(read_lines_as_table(high, per = 1)$mx, c(0.4, 0.5))
})

test_that("D beside E are deaths and exposure", {
  data <- read_lines_as_table(c("age,D,E", "90,10,100", "91,12,90"))
  expect_columns(data, deaths = c(10, 12), exposure = c(100, 90))
})
