# Kinds of call that are hard on Newton's method, each beside its best rival and the last release.
# Where no peer finishes, the rival is a baseline.
source("bench/common.R")
source("bench/datasets.R")
source("bench/suite-problems.R")
source("bench/releases.R")

set.seed(1)
smooth <- made(curves(500, 1000, 25), c(2, -1, 1), penalty = "lasso",
               link = function(mean) mean + rnorm(500, sd = 0.2))
independent <- made(correlated_normals(500, 1000, 0), c(2, -1, 1), penalty = "lasso",
                    link = function(mean) mean + rnorm(500, sd = 0.2))
levels <- data.frame(x = rnorm(30000), f = factor(sample(600, 30000, replace = TRUE)))
levels$y <- levels$x + rnorm(600)[levels$f] + rt(30000, 3)
problems <- list(
  spectra = real("pls", "gasoline", octane ~ NIR, foldid = sample(rep_len(1:10, 60))),
  smooth = smooth,
  levels = list(x = y ~ x + f, y = levels, lambda = 0),
  dense = made(correlated_normals(2000, 500), rnorm(500), penalty = "lasso"),
  million = made(correlated_normals(1e6, 10), rnorm(10), lambda = 0),
  quantiles = made(correlated_normals(50000, 10), rnorm(10), lambda = 0, tau = 1:99 / 100)
)

rivals <- list(
  spectra = list(rqPen = function(p) suppressWarnings(rqPen::rq.pen.cv(p$x, p$y))),
  smooth = list(`fspg, on independent columns` = function(p) fit_problem(independent)),
  levels = list(`quantreg, sfn` = function(p) {
    x <- methods::as(Matrix::sparse.model.matrix(p$x, p$y), "RsparseMatrix")
    rows <- methods::new("matrix.csr", ra = x@x, ja = x@j + 1L, ia = x@p + 1L, dimension = dim(x))
    quantreg::rq.fit.sfn(rows, p$y$y)
  }),
  dense = list(`base, 50 least-squares fits` = function(p) for (k in 1:50) chol(crossprod(p$x))),
  million = list(conquer = function(p) conquer::conquer(p$x, p$y)),
  quantiles = list(`quantreg, pfnb` = function(p) quantreg::rq.fit.pfnb(cbind(1, p$x), p$y, p$tau))
)

before <- time_problems(problems, release_library("0.2.0"), budget = 2)
keep(name = "cliffs", across(function(problem) {
  p <- problems[[problem]]
  rival <- names(rivals[[problem]])
  data.frame(
    problem, rival,
    rival_seconds = timed_package(rival, function() rivals[[problem]][[1]](p), 1)$seconds,
    seconds = timed(function() fit_problem(p))$seconds, second_seconds = before[[problem]]$seconds
  )
}, problem = names(problems)))
