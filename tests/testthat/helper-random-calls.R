# Random calls of the whole interface. Each argument takes a sound value, a faulty one or an absurd
# one. Calls are built as code, so that a failure can be pasted into a console.

# Values that no argument should choke on.
odd_values <- alist(
  NULL, NA, NaN, Inf, -1, 0, 1e300, 2e9, "text", "", TRUE, numeric(), character(), c(1, NA), list(),
  list(1), factor("a"), matrix(1:4, 2), sum, 1i, y ~ u, as.Date("2020-01-01"), NA_character_,
  data.frame(), c("a", "b"), as.raw(1)
)

data_choices <- alist(
  list(y ~ u + v + g, d), list(y ~ ., d[c("y", "u", "g")]), list(y ~ u * g + offset(v), d),
  list(y ~ poly(u, 2) + v, d), list(y ~ u + v, split(d, d$site)), list(y ~ 1, d),
  list(y ~ 0 + g, d), list(y ~ u + v, d[1:2, ]), list(x, d$y), list(x[, 1], d$y),
  list(cbind(x, 1, x), d$y), list(x, d$y > 0), list(x, 0 * d$y), list(remote)
)

fit_choices <- list(
  tau = alist(0.3, c(0.25, 0.75), 1e-9, 1:9 / 10), penalty = alist("lasso", "scad"),
  lambda = alist(0, 0.05, c(0.2, 0.01), 1e6), gamma = alist(4), alpha = alist(0, 0.5),
  nlambda = alist(1, 3, 1e9), lambda_min_ratio = alist(0.5, 1e-12),
  penalty_factor = alist(c(u = 0), c(u = Inf), c(1, 0)), weights = alist(d$w, 0 * d$w, d$w / 3),
  offset = alist(d$v), client = alist(d$site, "site", seq_len(nrow(d))),
  intercept = alist(FALSE), standardize = alist(FALSE), smoothing = alist(0.1, 1e6),
  method = alist("plain", "sub", "siad", "fhpg", "fpg"), weight_type = alist("sampling"),
  na.action = alist(na.exclude, na.fail), subset = alist(d$u > 0, 1:3),
  groups = alist("terms", 1:2),
  contrasts = alist(list(g = "contr.sum")), client_effects = alist(TRUE), start = alist(c(0, 0, 0)),
  control = alist(
    fspg_control(trace = TRUE, max_rounds = 20), fspg_control(restarts = TRUE),
    fspg_control(tol = 0, max_rounds = 3), fspg_control(threads = 1e6, max_rounds = 1)
  ),
  nfolds = alist(2, 3, nrow(d)), foldid = alist("client", rep_len(1:3, nrow(d))),
  level = alist(0.5, 0.999), calibration = alist(0.01, 0.3), by_client = alist(TRUE),
  epsilon = alist(1e-9, 1e6), delta = alist(0.01), honest = alist(2), bounds = alist(c(-3, 3))
)

method_choices <- list(
  lambda = alist(0.05, 0, "min", "1se", "bic", c(0.2, 0.01)), tau = alist(0.5, 0.25),
  newdata = alist(d, d[0, ], d[1, ], x, d["u"], split(d, d$site)), data = alist(d, d[-1, ]),
  level = alist(0.5), conf.level = alist(0.5), conf.int = alist(TRUE), parm = alist("u", 1, 99),
  terms = alist("u", "g"), interval = alist("confidence"), cluster = alist(TRUE),
  client = alist(d$site, "site"), offset = alist(d$v), k = alist(2),
  type = alist("path", "tau", "convergence", "coefficients", "residuals", "clients", "response")
)

random_methods <- c(
  "print", "summary", "coef", "predict", "fitted", "residuals", "confint", "vcov", "anova", "plot",
  "tidy", "glance", "augment", "update", "nobs", "logLik", "AIC", "BIC", "formula", "terms",
  "model.frame", "model.matrix", "infer_terms", "select_lambda", "client_effects", "client_loss"
)

# What the calls refer to.
random_call_data <- function() {
  d <- withr::with_seed(1, data.frame(
    y = rnorm(60), u = rnorm(60), v = runif(60), g = gl(3, 1, 60), site = rep(c("a", "b"), 30),
    w = rep_len(0:3, 60)
  ))
  d$y <- d$y + d$u
  remote <- direct_clients(y ~ u + v + g, split(d, d$site))
  list2env(list(d = d, x = as.matrix(d[c("u", "v")]), remote = remote), parent = parent.frame())
}

pick_one <- function(values) values[[sample.int(length(values), 1L)]]

# Up to `most` of the arguments in `names`, of which a share have odd values.
random_arguments <- function(names, choices, most, odd) {
  names <- names[sample.int(length(names), min(length(names), sample.int(most + 1L, 1L) - 1L))]
  lapply(stats::setNames(nm = names), function(name) {
    pick_one(if (is.null(choices[[name]]) || runif(1) < odd) odd_values else choices[[name]])
  })
}

random_fit_call <- function() {
  fitter <- pick_one(rep(c("fspg", "cv_fspg", "conformal_fspg", "private_fspg"), c(3, 2, 1, 1)))
  names <- setdiff(names(formals(fitter)), c("x", "y", "..."))
  usual <- if (fitter == "private_fspg") {
    alist(epsilon = 10, bounds = list(y = c(-4, 4), u = c(-3, 3), v = 0:1, g = levels(d$g)))
  } else {
    alist(nlambda = 4, control = fspg_control(max_rounds = 50))
  }
  arguments <- random_arguments(names, fit_choices, 4L, 0.15)
  data <- as.list(pick_one(data_choices))[-1L]
  if (runif(1) < 0.05) data[sample.int(length(data), 1L)] <- list(pick_one(odd_values))
  as.call(c(as.name(fitter), data, arguments, usual[!names(usual) %in% names(arguments)]))
}

# A call of a method on `fit`, or NULL if it has none of that name. Other generics' defaults are not
# ours to judge.
random_method_call <- function(fit) {
  generic <- pick_one(random_methods)
  methods <- lapply(class(fit), utils::getS3method, f = generic, optional = TRUE)
  method <- Find(is.function, methods)
  if (generic %in% getNamespaceExports("fspg") && !generic %in% c("tidy", "glance", "augment")) {
    method <- get(generic)
  }
  if (is.null(method)) return(NULL)
  names <- c(names(formals(method))[-1L], pick_one(names(method_choices)))
  if (generic == "update") names <- names(fit_choices)
  choices <- if (generic == "update") fit_choices else method_choices
  arguments <- random_arguments(setdiff(names, "..."), choices, 3L, 0.3)
  as.call(c(as.name(generic), quote(fit), arguments))
}

# The value of a call, or its error.
random_outcome <- function(call, data) {
  utils::capture.output(
    outcome <- tryCatch(suppressWarnings(suppressMessages(eval(call, data))), error = identity)
  )
  outcome
}

# An error of ours may wrap another, so these traces of R's and C++'s own are looked for too.
is_raw_error <- function(outcome) {
  traces <- "bad_alloc|cannot allocate|Not compatible with|subscript out of|missing value where"
  inherits(outcome, "error") &&
    (!inherits(outcome, "fspg_error") || grepl(traces, conditionMessage(outcome)))
}

# For a seed: the counts of `fits` and of method calls `answered`, and a line for each `raw` error.
run_random_calls <- function(seed, data, methods = 8L) {
  withr::local_seed(seed)
  first <- random_fit_call()
  fit <- data$fit <- random_outcome(first, data)
  calls <- if (!inherits(fit, "error")) replicate(methods, random_method_call(fit), FALSE)
  calls <- Filter(Negate(is.null), calls)
  outcomes <- lapply(calls, random_outcome, data)
  report <- function(outcome, ...) {
    if (!is_raw_error(outcome)) return(NULL)
    code <- paste(vapply(list(...), deparse1, ""), collapse = "; ")
    paste0(code, "  # ", conditionMessage(outcome))
  }
  list(
    fits = !inherits(fit, "error"), answered = sum(!vapply(outcomes, inherits, NA, "error")),
    raw = c(
      report(fit, first), unlist(Map(report, outcomes, list(call("<-", quote(fit), first)), calls))
    )
  )
}
