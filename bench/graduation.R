# Graduation: speed against the package WH, and how well an open group is split.
source("bench/helpers.R")
need_peer("WH")

men <- subset(ew_males, age >= 60)
as_grid <- function(name) tapply(men[[name]], men[c("age", "year")], sum)
peer <- function(...) {
  WH::WH(as_grid("deaths"), as_grid("exposure"), ..., verbose = 0)
}
classical <- function(...) graduate(..., overdispersion = FALSE)
ours <- classical(men, over = "year")
theirs <- peer()
report_ratio(
  "Surface of 41 by 51, smoothing chosen",
  seconds(function() classical(men, over = "year")), seconds(peer, 3), 20
)

# Both optima are judged by the peer's own criterion, which is to be minimised.
lambda <- unlist(glance(ours)[c("lambda_age", "lambda_year")])
criterion <- function(lambda) peer(lambda = unname(lambda))$diagnosis$REML
excess <- criterion(lambda) - criterion(theirs$lambda)
gap <- max(abs(coef(ours) - as.vector(theirs$y_hat)))
cat(sprintf(
  "lambda %s, peer %s; criterion %+.1e; log rates within %.1e\n",
  toString(round(lambda, 2)), toString(round(theirs$lambda, 2)), excess, gap
))
stopifnot(excess < 1e-4, gap < 1e-3)

tenfold <- do.call(
  rbind, lapply(1:10, function(k) cbind(men, copy = letters[k]))
)
cat(sprintf(
  "Ten surfaces %.2f s; 510 schedules %.2f s\n",
  seconds(function() graduate(tenfold, over = "year"), 3),
  seconds(function() graduate(tenfold), 3)
))

report_cost(
  "A surface with overdispersion", function() graduate(men, over = "year"),
  function() classical(men, over = "year")
)
report_cost(
  "510 schedules with overdispersion", function() graduate(tenfold),
  function() classical(tenfold)
)

hmd <- subset(
  read_populations(), sex != "total" & age >= 60 & year %in% 1980:2019
)
scored <- function(x) x[x$age >= 100 & x$year >= 2000, ]
centenarians <- function(x) {
  tapply(scored(x)$deaths, scored(x)[c("country", "sex", "year")], sum)
}
actual <- centenarians(hmd)

report_split <- function(label, split) {
  found <- centenarians(split)
  by_population <- apply(found, 1:2, sum, na.rm = TRUE) /
    apply(actual, 1:2, sum, na.rm = TRUE) - 1
  cat(sprintf(
    "%-44s bias %+5.1f%%, in the total %+5.1f%%, mean error %4.1f%%\n", label,
    100 * mean(by_population),
    100 * (sum(found, na.rm = TRUE) / sum(actual, na.rm = TRUE) - 1),
    100 * mean(abs(by_population))
  ))
}

cat("\nDeaths at 100+ in 2000-2019, split from 85+, by population and sex:\n")
fives <- regroup(hmd, seq(60, 85, 5))
alone <- transform(subset(fives, year >= 2000), period = paste(year))
splits <- suppressWarnings(suppressMessages(list(
  "Five-year groups, from 1980" = graduate(fives),
  "The same, as a surface" = graduate(fives, over = "year"),
  "The same, by P-splines" = graduate(fives, "pspline"),
  "Five-year groups, from 2000" = graduate(subset(fives, year >= 2000)),
  "Five-year groups, each year alone" = graduate(alone),
  "Single ages to 84, from 1980" = graduate(regroup(hmd, 60:85))
)))
for (label in names(splits)) report_split(label, tidy(splits[[label]]))
