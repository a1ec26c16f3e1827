test_that("a level that a client lacks, or another order of levels or columns, changes nothing", {
  d <- toy_frame()
  d <- d[!(d$site == "north" & (d$size == "low" | d$colour == "blue")), ]
  formula <- y ~ u + size + grade + colour
  expected <- coef(fspg(formula, d, lambda = 0.02))
  changes <- list(
    droplevels,
    function(part) part[rev(names(part))],
    function(part) transform(part, size = factor(size, rev(levels(size)))),
    function(part) transform(part, size = factor(as.character(size))),
    function(part) transform(part, size = as.character(size), grade = as.character(grade)),
    function(part) transform(part, size = factor(size, c(levels(size), "unused"))),
    function(part) transform(part, colour = factor(colour))
  )
  for (change in changes) {
    for (client in 1:3) {
      parts <- split(d, d$site)
      parts[[client]] <- change(parts[[client]])
      expect_equal(coef(fspg(formula, parts, lambda = 0.02)), expected, tolerance = 1e-8)
    }
  }
})

test_that("the union keeps every client's order whenever one order fits them all", {
  set.seed(1)
  for (case in 1:200) {
    truth <- sample(letters[1:6])
    orders <- replicate(sample(4, 1), truth[sort(sample(6, sample(6, 1)))], simplify = FALSE)
    union <- union_levels(orders, unique(unlist(orders)), "g")
    kept <- vapply(orders, function(order) identical(intersect(union, order), order), NA)
    expect_true(all(kept) && setequal(union, unlist(orders)))
  }
  expect_identical(union_levels(list(c("2", "10"), c("1", "10")), c("2", "10", "1"), "g"),
                   c("1", "2", "10"))
  expect_identical(union_levels(list(c("c", "b", "a"), letters[1:3]), letters[1:3], "g"),
                   letters[1:3])
})

test_that("durations in different units are pooled by their meaning", {
  d <- transform(toy_frame(), wait = as.difftime(v, units = "hours"))
  parts <- split(d, d$site)
  units(parts$south$wait) <- "mins"
  fit <- quietly(fspg(y ~ wait, parts, lambda = 0))
  expected <- predict(fspg(y ~ wait, d, lambda = 0), d[d$site == "south", ])
  expect_equal(predict(fit, parts$south), expected, tolerance = 1e-7)
})

test_that("clients that disagree on a column are named with it", {
  parts <- split(toy_frame(), ~site)
  with_south <- function(...) replace(parts, "south", list(transform(parts$south, ...)))
  expect_refusals({
    fspg(y ~ u + v, with_south(v = NULL))
    fspg(y ~ . - site, with_south(extra = 1))
    fspg(y ~ u + v, with_south(v = replace(v, 2, "n/a")))
    fspg(y ~ day, with_south(day = as.numeric(day)))
    fspg(y ~ grade, with_south(grade = ordered(grade, rev(levels(grade)))))
  })
})

test_that("a client that shares no level with the others is named", {
  words <- function(k) c("low", "middle", "high")[k]
  sites <- stored(plain_sites()[c(1, 2, 1)], "k", words, words, factor)
  names(sites) <- c("A", "B", "C")
  expect_all_warn(y ~ k, sites, "fspg_unshared_levels", "clients at client \"C\"[.] It has \"1\"")
  # Wards are nested in hospitals, and a region describes one.
  d <- data.frame(y = sin(1:80), id = rep(1:4, 20), side = rep(c("l", "r"), each = 40))
  expect_no_warning(fspg(y ~ paste(id, side) + factor(id > 1), d, client = d[["id"]], lambda = 0.1))
})
