# One holder with the default rules of `serve_client()`, but for those given.
strict_clients <- function(rows, ..., formula = ~.) {
  rules <- list(min_rows = 3, min_level_rows = 3, public_levels = FALSE, allow_identifiers = FALSE)
  rules <- utils::modifyList(rules, list(...))
  do.call(direct_clients, c(list(formula, list(clinic = rows)), rules))
}

expect_code <- function(expr, code, pattern = NULL) {
  refusal <- expect_error(quietly(expr), pattern, class = "fspg_refusal")
  expect_identical(refusal$code, code)
  invisible(conditionMessage(refusal))
}

# The opened answer of a holder to one message of version 3.
answer_to <- function(holder, kind, body, version = 3L) {
  bytes <- wire_seal(kind, 1L, raw(16), digest(body), body, version)
  wire_open(quietly(respond(holder, bytes))$bytes)
}

test_that("too few rows may be neither kept nor left out, by whatever means", {
  rows <- transform(stays(), age = rank(age, ties.method = "first"))
  clients <- strict_clients(rows)
  fit <- function(...) fspg(data = clients, lambda = 0, ...)
  expect_code(fit(days ~ 1, subset = age > 238), "disclosure", "fewer complete rows")
  expect_identical(fit(days ~ 1, subset = age > 237)$nobs, 3)
  expect_code(fit(days ~ dose, subset = age > 2), "disclosure", "leaves out fewer rows")
  expect_identical(fit(days ~ dose, subset = age > 3)$nobs, 237)
  expect_code(fit(days ~ dose, weights = as.numeric(age > 1)), "disclosure", "leaves out")
  expect_code(fit(ifelse(age > 1, days, NA) ~ dose), "disclosure", "leaves out")
  expect_code(fit(days ~ scale(ifelse(age > 1, dose, NA)), subset = age > 50), "disclosure")
  expect_code(fit(days ~ scale(ifelse(age > 1, NA, dose))), "disclosure", "fewer complete rows")

  # Rows that the data themselves leave out count on neither side.
  rows$dose[rows$age <= 2] <- NA
  rows$w[rows$age == 100] <- 0
  clients <- strict_clients(rows)
  expect_s3_class(fit(days ~ dose, weights = w), "fspg")
  expect_identical(fit(days ~ age, subset = !is.na(dose))$nobs, 238)
  expect_code(fit(days ~ dose, subset = age > 4), "disclosure", "leaves out")
  expect_code(fit(days ~ dose, subset = age < 5), "disclosure", "fewer complete rows")
})

test_that("levels are counted in a model's own rows, and in those that its subset leaves out", {
  rows <- stays()
  rows$mark <- seq_len(240)
  rows$ward <- factor(rep(c("a", "b", "secret"), c(120, 110, 10)))
  rows$dose[232:240] <- NA
  clients <- strict_clients(rows)
  expect_s3_class(fspg(days ~ ward, clients, lambda = 0), "fspg")
  message <- expect_code(fspg(days ~ ward + dose, clients), "disclosure", "`min_level_rows`")
  expect_no_match(message, "secret")
  expect_code(fspg(days ~ ward, clients, subset = mark < 233), "disclosure", "`min_level_rows`")
  expect_code(fspg(days ~ ward, clients, subset = mark > 121), "disclosure", "`subset` leaves out")
  expect_code(fspg(days ~ I(mark == 7), clients), "disclosure", "`min_level_rows`")
  expect_code(fspg(days ~ factor(age), clients), "disclosure", "identifier")
})

test_that("terms that isolate a row only together are refused", {
  rows <- transform(stays(), age = rank(age, ties.method = "first"))
  clients <- strict_clients(rows)
  expect_s3_class(fspg(days ~ I(age > 100) + I(age > 103), clients, lambda = 0), "fspg")
  for (upper in 101:102) {
    expect_code(fspg(days ~ dose + I(age > 100) + I(age > upper), clients), "leverage", "age > 100")
  }
  expect_code(fspg(days ~ I(age >= 100):I(age <= 100), clients), "leverage")
  expect_code(fspg(days ~ exp(-10 * (age - 50)^2), clients), "leverage")
  expect_code(fspg(days ~ dose, clients, weights = 1 + 1e9 * (age == 9)), "leverage", "weights")
  expect_code(fspg(days ~ scale(days * (age == 9)), clients), "leverage")
  lenient <- strict_clients(rows, max_leverage = 1)
  expect_s3_class(fspg(days ~ I(age > 100) + I(age > 101), lenient, lambda = 0.1), "fspg")
})

test_that("a holder can forbid subsets, name the responses and set the weights", {
  rows <- stays()
  clients <- strict_clients(rows, subsets = FALSE, responses = "days", weights = "w")
  expect_same_fit(
    fspg(log(days) ~ age, clients, lambda = 0), fspg(log(days) ~ age, rows, weights = w, lambda = 0)
  )
  expect_false("w" %in% clients$offered)
  expect_code(fspg(days ~ age, clients, subset = age > 60), "subset")
  expect_code(fspg(days ~ ifelse(age > 60, age, NA), clients), "subset")
  expect_code(fspg(age ~ days, clients), "response", "\"age\"")
  expect_code(fspg(I(days * dose) ~ age, clients), "response", "\"dose\"")
  expect_code(fspg(days ~ age + offset(dose), clients), "response", "offset")
  expect_code(fspg(days ~ age, clients, weights = dose), "model", "sets the weights")
  expect_output(print(clients), "only \"days\".*No subset.*sets the weights")
  clients <- strict_clients(rows, max_columns = 5)
  expect_code(fspg(days ~ poly(age, 3) * ward, clients), "max_columns")
})

test_that("budgets of queries and of fold plans run across models", {
  clients <- strict_clients(stays())
  fspg(days ~ age, clients, lambda = 0)
  cost <- spent(clients$transport$holders[[1]])
  clients <- strict_clients(stays(), budget = cost + 1)
  fspg(days ~ age, clients, lambda = 0)
  expect_code(fspg(days ~ dose, clients, lambda = 0), "budget")
  expect_code(fspg(days ~ scale(dose), clients, lambda = 0), "budget", "refused the model")

  clients <- strict_clients(stays(), max_plans = 2)
  cv <- function(least) cv_fspg(days ~ dose, clients, subset = age > least, nfolds = 2, lambda = 0)
  quietly(list(cv(30), cv(40)))
  expect_code(cv(50), "folds", "`max_plans`")
})

test_that("an offer names no rare level and no identifier, and shows each holder's own", {
  shards <- split(stays(), rep(c("east", "west"), 120))
  shards$east$ward <- factor(replace(as.character(shards$east$ward), 1:2, "secret"))
  shards$west$ward <- factor(replace(as.character(shards$west$ward), 1:9, "annex"))
  shards <- lapply(shards, transform, patient_id = seq_len(120))
  sent <- raw()
  overhear <- function(bytes, k) {
    sent <<- c(sent, bytes)
    bytes
  }
  clients <- direct_clients(
    ~ . - w, shards, min_level_rows = 3, public_levels = FALSE, allow_identifiers = FALSE,
    tamper = overhear
  )
  shown <- paste(utils::capture.output(clients), collapse = "\n")
  expect_match(shown, "ward +factor +\"a\", \"b\" and \"c\" \\(at east\\)")
  expect_match(shown, "\"a\", \"annex\", \"b\" and \"c\" \\(at west\\)")
  expect_match(shown, "age +numeric\n.*sex +character +\"f\" and \"m\"\n.*admitted +Date")
  expect_identical(nrow(summary(clients)$variables), 12L)
  expect_output(print(summary(clients)), "withheld: \"patient_id\"")
  expect_code(fspg(days ~ age, clients, subset = patient_id < 9), "disclosure", "identifier")
  expect_error(fspg(days ~ w, clients), "not on offer")
  quietly(fspg(days ~ . - ward, clients, subset = ward != "a", lambda = 0))
  expect_match(clients$transport$holders[[1]]$data$notes, "patient_id|left out.*\"ward\"")
  expect_length(grepRaw("secret", sent), 0L)
  expect_length(grepRaw("annex", sent), 1L)

  # The holder does not rely on the analyst's side for that.
  for (column in c("patient_id", "w")) {
    tree <- write_tree(node_tree(list(column = column)))
    reply <- answer_to(clients$transport$holders[[1]], "hello", with_tree(tree, raw()))
    expect_match(wire_read_texts(reply$body)[2], "not on offer")
  }
})

test_that("a model that fails is explained without a row's value or number", {
  rows <- stays()
  rows$days[177] <- 0
  rows$code <- replace(as.character(rep_len(1:40, 240)), 177, "12,345")
  clients <- strict_clients(rows)
  messages <- c(
    expect_code(fspg(log(days) ~ age, clients), "model", "\"log\\(days\\)\" is infinite"),
    expect_code(fspg(days ~ log(sex), clients), "model", "computed from \"sex\" \\(text\\)"),
    expect_code(fspg(ward ~ age, clients), "model", "\"ward\" is not a number"),
    expect_code(fspg(days ~ code, clients), "model", "read as text"),
    expect_code(fspg(days ~ age, clients, weights = age - 50), "model", "negative"),
    expect_code(fspg(days ~ poly(sex, 2), clients), "model", "not a number")
  )
  expect_no_match(messages, "177|345")
  expect_message(try(fspg(log(days) ~ age, clients), silent = TRUE), "row 177")
})

test_that("a one-sided formula names columns, and its rules need one", {
  serve <- function(formula, ...) serve_client(formula, stays(), preview = TRUE, ...)
  expect_error(serve(~ days + log(age)), "Make \"log\\(age\\)\" a column")
  expect_error(serve(~ days * age), "Make \"days:age\" a column")
  expect_error(serve(~1), "names the columns on offer")
  expect_error(serve(~ days + agee), "Did you mean \"age\"")
  expect_error(serve(~ days + age, responses = "dose"), "not a column on offer")
  expect_error(serve(~ days + age, responses = FALSE), "allows no column")
  expect_error(serve(~ days + age, subsets = NA), "`subsets`")
  expect_error(serve(days ~ age, subsets = FALSE), "two-sided")
  expect_output(serve(~ days + ward, subsets = FALSE), "levels: \"a\", \"b\".*subsets: FALSE")
  rows <- transform(stays(), dose = format(dose, decimal.mark = ","))
  notes <- capture_messages(expect_output(serve_client(~., rows, preview = TRUE), "weights: FALSE"))
  expect_match(notes, "\"dose\" holds numbers that were read as text", all = FALSE)
})

test_that("each kind of holder refuses what is meant for the other", {
  offering <- direct_holder(~., stays())
  for (version in 1:2) {
    reply <- answer_to(offering, "hello", raw(), version)
    expect_identical(reply[c("kind", "version")], list(kind = "refusal", version = version))
    expect_match(wire_read_texts(reply$body), "offers columns.*update fspg")
  }
  body <- with_tree(write_tree(tree_of(days ~ dose, stays())), raw())
  for (kind in c("hello", "basis")) {
    reply <- answer_to(direct_holder(days ~ age, stays()), kind, body)
    expect_match(wire_read_texts(reply$body)[2], "sets the formula")
  }
})

test_that("a damaged message about a model is answered or refused, and the holder goes on", {
  withr::local_seed(4)
  rows <- stays()
  clients <- strict_clients(rows)
  holder <- clients$transport$holders[[1]]
  formula <- log(days) ~ poly(age, 2) + cut(dose, c(0, 1, 9)) * I(ward %in% c("a", "b"))
  model <- model_clients(clients, formula, list(subset = quote(age > 40), caller = baseenv()))
  question <- write_basis_question(list(column = "age"), list(alpha = 50, norm2 = c(1, 240)))
  bodies <- list(
    hello = with_tree(model$trees[[1]], raw()), agreement = model$agreement$bodies[[1]],
    basis = with_tree(question, raw())
  )
  for (kind in names(bodies)) {
    expect_identical(answer_to(holder, kind, bodies[[kind]])$kind, answers_to[[kind]])
    replies <- replicate(100, answer_to(holder, kind, damage(bodies[[kind]])), simplify = FALSE)
    refusals <- Filter(function(reply) reply$kind == "refusal", replies)
    codes <- vapply(refusals, function(reply) wire_read_texts(reply$body)[1], "")
    expect_gt(sum(codes %in% c("model", "malformed")), 60)
  }
  expect_same_fit(fspg(formula, clients, lambda = 0), fspg(formula, rows, lambda = 0))
})

test_that("a holder keeps no more after many models than after a few", {
  clients <- direct_clients(~., list(clinic = stays()))
  holder <- clients$transport$holders[[1]]
  size_after <- function(shifts) {
    for (shift in shifts) quietly(cv_fspg(days ~ I(age + shift), clients, nfolds = 2, lambda = 1))
    length(serialize(holder, NULL))
  }
  few <- size_after(101:106)
  expect_lt(size_after(107:130) - few, 100)
})

test_that("served holders and workers take models, and the log says which in words", {
  skip_without_processes()
  shards <- split(stays(400), rep(c("east", "west"), 200))
  holders <- Map(local_holder, list(~ days + age + ward), shards, frame = list(environment()))
  clients <- local_clients(stats::setNames(holders, names(shards)))
  formula <- log(days) ~ poly(age, 2) * ward
  pooled <- fspg(formula, shards, subset = age > 45, lambda = 0)
  expect_same_fit(fspg(formula, clients, subset = age > 45, lambda = 0), pooled)
  expect_refused(fspg(days ~ I(age > 900), clients, subset = age > 89.5), "`min_rows`")
  summary <- audit_summary(holders[[1]]$audit)
  expect_identical(summary$models$model, c(
    "the moments of age in all rows, for `poly()` or `scale()`",
    paste(
      "log(days) explained by poly(age, degree = 2), ward and poly(age, degree = 2):ward,",
      "in the rows where age > 45"
    ),
    "days explained by I(age > 900), in the rows where age > 89.5"
  ))
  expect_output(print(summary), "Models:")

  cl <- parallel::makeCluster(2)
  withr::defer(parallel::stopCluster(cl))
  load <- local(function(i) shards[[i]], list2env(list(shards = shards), parent = baseenv()))
  workers <- quietly(cluster_clients(cl, load, ~.))
  expect_same_fit(fspg(formula, workers, subset = age > 45, lambda = 0), pooled)
  expect_output(print(workers), "7 columns on offer")
  close(workers)
  expect_error(fspg(days ~ age, workers), "closed")
})
