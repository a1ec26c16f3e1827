# The methods as a server calls them. tests/datashield runs them through DSI, on a newer R.
skip_if_not_installed("jsonlite")

rows <- withr::with_seed(1, data.frame(
  y = rnorm(200), u = rnorm(200), name = paste0("person", 1:200),
  g = factor(c("rare", rep_len(c("b", "a"), 199)), c("b", "rare", "none", "a"))
))
new_session <- function() list2env(list(D = rows), parent = asNamespace("fspg"))
on_server <- function(method, ..., session = new_session()) {
  eval(as.call(list(as.name(method), ...)), session)
}
request <- exchange_fspg(y ~ u, rows[0, ], sites = c("a", "b"), folder = tempfile())$request
request_hex <- as_hex(readBin(request, "raw", 1e6))

test_that("the declared methods are exported, and only aggregate", {
  declared <- read.dcf(system.file("DATASHIELD", package = "fspg"))
  expect_identical(colnames(declared), c("AggregateMethods", "Options"))
  methods <- strsplit(declared[, "AggregateMethods"], ",\\s*")[[1]]
  expect_setequal(methods, grep("DS$", getNamespaceExports("fspg"), value = TRUE))
})

test_that("a reply is the one that a site would write, and leaves nothing in the session", {
  session <- new_session()
  reply <- on_server("fspgAnswerDS", "D", request_hex, "2", session = session)
  expect_identical(reply, read_text_file(suppressMessages(answer_request(request, rows, "b"))))
  expect_identical(ls(session, all.names = TRUE), "D")
})

test_that("a codebook names no rare level, and no identifier", {
  describe <- function(name) {
    wire_read_schema(from_hex(on_server("fspgCodebookDS", "D", as_hex(wire_write_texts(name)))))
  }
  expect_identical(describe("g")$g$levels, c("b", "none", "a"))
  expect_identical(describe("g")$g$counts > 0, c(TRUE, FALSE, TRUE))
  expect_error(describe("name"), "nfilter.levels.max")
  expect_error(describe("other"), "lacks the column \"other\"")
})

test_that("only strings are taken, and damaged ones are refused", {
  refused <- function(pattern, ...) expect_error(on_server(...), pattern, class = "fspg_error")
  refused("must be a string", "fspgColumnsDS", quote(D$name))
  refused("must be a string", "fspgAnswerDS", "D", request_hex, quote(D$name))
  for (symbol in c("D$name", "mtcars", "rows")) refused("no data frame", "fspgColumnsDS", symbol)
  refused("no site", "fspgAnswerDS", "D", request_hex, "3")
  exact <- as_hex(wire_seal("hello", 1L, raw(16), raw(16), raw()))
  for (text in c("xyz", "abc", "00", "ff", exact, substr(request_hex, 1, 200))) {
    refused("[(]malformed[)]", "fspgAnswerDS", "D", text, "1")
    refused("[(]malformed[)]", "fspgCodebookDS", "D", text)
  }
  expect_identical(from_hex(as_hex(as.raw(0:255))), as.raw(0:255))
})

test_that("a refusal counts towards the cap, as a reply does", {
  session <- new_session()
  answer <- function() on_server("fspgAnswerDS", "D", request_hex, "1", session = session)
  withr::local_options(fspg.max_replies = 2)
  withr::with_options(list(nfilter.glm = 0.001), expect_error(answer(), "nfilter.glm"))
  expect_identical(read_document(answer(), "reply")$site, "a")
  expect_error(answer(), "fspg.max_replies")
})
