d <- toy_frame()
times <- as.POSIXct("2021-01-01", tz = "UTC") + 86400 * (1:150) + 420 * (1:150)

test_that("dates and times left as text are named as such, with a conversion that works", {
  withr::local_locale(c(LC_TIME = "C"))
  formats <- c(
    "%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%Y/%m/%d", "%d-%b-%Y", "%d %b %Y",
    "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M", "%m/%d/%Y %I:%M %p", "%H:%M", "%d%b%Y", "%b %d, %Y"
  )
  for (format in formats) {
    for (read_as in c(identity, factor)) {
      d$day <- read_as(replace(format(times, format), 3, "n/a"))
      expect_refusal(fspg(y ~ u + day, d), '"day"', "dates or times", quoted(format), "factor(day)")
    }
  }
  d$day <- format(times, "%A, %B %d, %Y")
  expect_refusal(fspg(y ~ log(day), d), '"day"', "dates or times")
  expect_refusal(fspg(d[c("u", "day")], d$y), '"day"', "dates or times")
})

test_that("a day and month that could be either way round get both readings", {
  d$day <- sprintf("%02d/%02d/2021", 1:150 %% 12 + 1, 1:150 %% 7 + 1)
  expect_refusal(fspg(y ~ day, d), '"%d/%m/%Y"', '"%m/%d/%Y"')
})

test_that("text where another client or the fit has dates is named as dates", {
  days <- function(x) as.Date("2020-01-01") + x %% 4
  mixed <- stored(plain_sites(), "x", days, function(x) format(days(x)))
  expect_all_refuse(y ~ x, mixed, '"x" is date at client "A" but text at client "B".*as.Date')
  expect_refusal(predict(fspg(y ~ x, mixed$A, lambda = 0), mixed$B), "`newdata`", "as.Date")
})

test_that("a few dates may be meant as categories, and factor() says that they are", {
  waves <- stored(plain_sites(), "k", function(k) format(as.Date("2020-01-01") + 90 * k))
  expect_all_warn(y ~ k, waves, "fspg_text_dates", '"k".*dates or times')
  expect_read_as(y ~ factor(k), waves, y ~ factor(k))
})
