# One result of each kind that can run on threads or on a plan's workers.
parallel_results <- function() {
  counts <- mortail::france[mortail::france$year > 1995, ]
  model <- mortail::fit_model(mortail::ew_males, "lc", ages = 70:89)
  refits <- mortail::bootstrap_fit(model, nsim = 6, seed = 1)
  list(
    mortail::fit_law(counts, "perks", 80:109),
    mortail::life_expectancy(mortail::close_table(counts), 90),
    mortail::rates(stats::simulate(refits, nsim = 30, seed = 2, h = 5)),
    mortail::backtest_closure(counts, c("kannisto", "auto"), 80:89, 90:99)
  )
}

local_cluster <- function(envir = parent.frame()) {
  skip_on_cran()
  skip_if_not_installed("future.apply")
  skip_if(pkgload_is_used(), "workers need the installed package")
  previous <- future::plan(future::multisession, workers = 2)
  withr::defer(suppressWarnings(future::plan(previous)), envir)
}

pkgload_is_used <- function() exists(".__DEVTOOLS__", asNamespace("mortail"))

on_one_thread <- withr::with_options(
  list(mortail.threads = 1), parallel_results()
)

test_that("results are identical on two threads and in a forked child", {
  withr::local_options(mortail.threads = 2)
  expect_identical(parallel_results(), on_one_thread)
  if (.Platform$OS.type == "unix") {
    child <- parallel::mccollect(parallel::mcparallel(parallel_results()))
    expect_identical(child[[1]], on_one_thread)
  }
})

test_that("results are identical on a plan's workers, one thread each", {
  local_cluster()
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(parallel_results(), on_one_thread)
  expect_identical(.Random.seed, before)
  where <- simplify2array(map_tasks(1:2, function(task) {
    c(Sys.getpid(), getOption("mortail.threads"))
  }))
  expect_length(setdiff(where[1, ], Sys.getpid()), 2)
  expect_equal(where[2, ], c(1, 1))
})

test_that("a worker that dies gives an error that says so", {
  local_cluster()
  expect_error(
    suppressWarnings(map_tasks(1:2, function(task) if (task == 2) quit("no"))),
    "failed or died",
    class = "mortail_worker_error"
  )
})

test_that("a plan's size limit gives the remedy, and other errors pass", {
  local_cluster()
  expect_error(
    map_tasks(1:2, function(task) stop("its own")), "^its own$",
    class = "simpleError"
  )
  withr::local_options(future.globals.maxSize = 1e4)
  expect_refusal(backtest_closure(france), "Raise.*maxSize")
})

test_that("an error or interrupt while threads run stops them cleanly", {
  cells <- law_cells(group_table(france), NULL, "ml")
  law <- blank_law("heligman_pollard")
  problem <- law_problem(cells, law, law$parameters)
  stopper <- list(threads = 2L, progress = function(done) stop("enough"))
  expect_error(cpp_fit_law(problem, numeric(), integer(), stopper), "enough")
  withr::local_options(mortail.threads = 0)
  expect_refusal(fit_law(doray_cohort, "gompertz"), "mortail.threads")
})

test_that("the default threads are the cores that the process may use", {
  skip_on_cran()
  skip_on_os("windows")
  threads <- function(...) {
    code <- "cat(mortail:::thread_count())"
    rscript <- file.path(R.home("bin"), "Rscript")
    as.integer(system2(rscript, c("-e", shQuote(code)), TRUE, env = c(...)))
  }
  expect_equal(threads("MC_CORES=1"), 1)
  expect_equal(threads("MC_CORES=99"), min(parallelly::availableCores(), 16))
})
