# Reading HMD files, against read.table(); and how time and memory grow with the
# number of rows.
source("bench/helpers.R")

folders <- hmd_folders()
pairs <- lapply(folders, file.path, c("Deaths_1x1.txt", "Exposures_1x1.txt"))
report_ratio(
  sprintf("read_hmd(), %d files, vs read.table()", 2 * length(pairs)),
  seconds(function() lapply(pairs, read_hmd), 7),
  seconds(function() {
    lapply(unlist(pairs), read.table, header = TRUE, skip = 2, na.strings = ".")
  }, 7),
  aim = 1
)

made_up_counts <- function(years) {
  cells <- expand.grid(age = 0:110, year = 1500 + seq_len(years))
  cells$age[cells$age == 110] <- "110+"
  draw <- function() round(stats::runif(nrow(cells), 1, 1e4), 2)
  cbind(cells[2:1], female = draw(), male = draw(), total = draw())
}

hmd_file <- function(years) {
  file <- tempfile("Deaths_1x1", fileext = ".txt")
  utils::write.table(made_up_counts(years), file, FALSE, FALSE,
                     row.names = FALSE)
  file
}

csv_file <- function(years) {
  file <- tempfile(fileext = ".csv")
  counts <- made_up_counts(years)
  names(counts)[3:5] <- paste("deaths", names(counts)[3:5])
  utils::write.csv2(counts, file, row.names = FALSE)
  file
}

# All that R allocates, which unlike a peak does not depend on when it collects.
megabytes <- function(run) {
  log <- tempfile()
  utils::Rprofmem(log)
  run()
  utils::Rprofmem(NULL)
  sizes <- sub(" ?:.*", "", sub("^new page", "2000", readLines(log)))
  sum(as.numeric(sizes)) / 1e6
}

report_growth <- function(work, reader, write) {
  cost <- vapply(c(70, 700), function(years) {
    file <- write(years)
    run <- function() suppressMessages(reader(file))
    c(seconds(run, 7), megabytes(run))
  }, numeric(2))
  cat(sprintf(
    "%-16s 77,700 rows: %.3f s, %.0f MB; %.1f and %.1f times a tenth of them\n",
    work, cost[1, 2], cost[2, 2], cost[1, 2] / cost[1, 1],
    cost[2, 2] / cost[2, 1]
  ))
}

set.seed(1)
report_growth("read_hmd()", read_hmd, hmd_file)
report_growth("read_mortality()", read_mortality, csv_file)

report_slowness <- function(work, file, peer) {
  ratio <- stats::median(replicate(7, {
    seconds(function() suppressMessages(read_mortality(file)), 1) /
      seconds(function() peer(file), 1)
  }))
  cat(sprintf(
    "read_mortality(), %s: %.1f times read.csv() (aim 3: %s)\n", work, ratio,
    if (ratio <= 3) "met" else "MISSED"
  ))
}

report_slowness("sexes side by side", csv_file(700), utils::read.csv2)
long <- tempfile(fileext = ".csv")
recent <- subset(read_populations(), year >= 1990 & sex != "total")
utils::write.csv(recent[names(recent) != "width"], long, row.names = FALSE)
report_slowness("a long file", long, utils::read.csv)
