# A progress bar is a message that only a slow machine sends, and would fail the
# tests that expect silence.
withr::local_options(
  cli.progress_show_after = Inf,
  .local_envir = testthat::teardown_env()
)
