test_that("a transport must state its fields, and have both methods", {
  fields <- list(
    class = "direct", places = "here", noun = "client", timeout = 1, max_bytes = Inf,
    changed = "has changed."
  )
  expect_identical(do.call(new_transport, c(fields, own = 2))$own, 2)
  for (name in names(fields)) {
    expect_error(do.call(new_transport, fields[names(fields) != name]), name)
  }
  expect_error(do.call(new_transport, replace(fields, "class", "pigeon")), "deliver")
})
