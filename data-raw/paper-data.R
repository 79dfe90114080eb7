# Writes the data sets that the papers' vignettes use, from the publishers'
# files. Each data set's help page says where its files come from.
# Run from the package's root, with mortail installed:
# MORTAIL_DATA=<folder> Rscript data-raw/paper-data.R
library(mortail)

path <- function(...) file.path(Sys.getenv("MORTAIL_DATA"), ...)

# One sex of one population, without the column that names it.
hmd_extract <- function(code, files, sex, years, from = 0) {
  counts <- read_hmd(path("hmd", code, files))
  kept <- counts$sex == sex & counts$year %in% years & counts$age >= from
  as_mortality(counts[kept, c("year", "age", "width", "deaths", "exposure")])
}

german_tables <- do.call(rbind, lapply(
  path("destatis", c(
    "Germany_Census_DeutschesReich.csv", "Germany_Census_BRD.csv",
    "12621-0001_de_qx_1991-93_to_2022-24.csv"
  )),
  read_mortality
))
german_tables <- german_tables |>
  subset(year < 1990 | year == 2012, c(sex, year, age, width, qx)) |>
  as_mortality()

counts <- c("Deaths_1x1.txt", "Exposures_1x1.txt")
australian_males <- hmd_extract("AUS", counts, "male", 1921:2016)
united_states <- hmd_extract("USA", counts, "total", 1999:2019, from = 50)

# These exposures are deaths over rates, so a cell without deaths has none.
# The one such cell is above age 100, and adds nothing to the open group.
england_wales <- hmd_extract(
  "GBRTENW", c("Deaths_1x1_notitle.txt", "Mx_1x1.txt"), "total", 1999:2019,
  from = 50
)
unknown <- is.na(england_wales$exposure)
stopifnot(england_wales$deaths[unknown] == 0, england_wales$age[unknown] > 100)
england_wales$exposure[unknown] <- 0
england_wales <- regroup(england_wales, ages = 50:100)
england_wales$exposure <- round(england_wales$exposure, 2)

# The file is in the order of the respondents' numbers, so sorting removes the
# last trace of them.
nhanes_survey <- read.csv(path("nhanes", "nhanes_50plus.csv"))
nhanes_survey$id <- NULL
nhanes_survey <- tibble::as_tibble(
  nhanes_survey[do.call(order, c(nhanes_survey, method = "radix")), ]
)

for (name in c(
  "german_tables", "australian_males", "england_wales", "united_states",
  "nhanes_survey"
)) {
  file <- file.path("data", paste0(name, ".rda"))
  save(list = name, file = file, compress = "xz")
}
