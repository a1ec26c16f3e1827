test_that("work past the limit is refused with both sizes, and work at it is not", {
  withr::local_options(fspg.max_memory = 2e9)
  expect_silent(check_memory(2e9, "`rows`", "Use fewer."))
  expect_error(
    check_memory(3.5e9, "`rows`", "Use fewer."),
    "^`rows` would need at least 3.5 GB of memory, past the limit of 2 GB.*Use fewer[.]$",
    class = "fspg_limit"
  )
  withr::local_options(fspg.max_memory = Inf)
  expect_silent(check_memory(1e300, "`rows`", "Use fewer."))
  withr::local_options(fspg.max_memory = "2 GB")
  expect_error(check_memory(1, "`rows`", ""), "fspg.max_memory", class = "fspg_error")
})

test_that("the limit is what a cap on the address space leaves", {
  skip_on_cran()
  skip_on_os(c("windows", "mac", "solaris"))
  rscript <- shQuote(file.path(R.home("bin"), "Rscript"))
  code <- shQuote("cat(fspg:::memory_limit())")
  capped <- as.numeric(system(paste("ulimit -v 1500000;", rscript, "-e", code), intern = TRUE))
  expect_lt(capped, 1500000 * 1024)
  expect_gt(capped, 5e8)
})
