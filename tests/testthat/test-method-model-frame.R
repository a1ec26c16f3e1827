test_that("a model frame needs the rows again, and says so", {
  fit <- fspg(mpg ~ log(wt) + factor(cyl), mtcars, lambda = 0)
  expect_equal(model.frame(fit, mtcars), model.frame(mpg ~ log(wt) + factor(cyl), mtcars),
               ignore_attr = TRUE)
  expect_refusal(model.frame(fit), "keeps no rows")
  expect_refusal(model.frame(fit, iris), "mpg")
  expect_refusal(model.frame(fspg(mtcars["wt"], mtcars$mpg, lambda = 0)), "matrices")
})
