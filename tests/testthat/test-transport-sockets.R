test_that("the usual forms of address are understood", {
  for (url in c("tcp://127.0.0.1:5555", "127.0.0.1:5555", "tcp://localhost:5555/")) {
    expect_identical(read_url(url, FALSE, "`url`"), "tcp://127.0.0.1:5555")
  }
  expect_identical(read_url("tcp://[::1]:80", FALSE, "`url`"), "tcp://[::1]:80")
  for (url in paste0(c("tls+tcp://", "tcp://", ""), "a.invalid:5555")) {
    expect_identical(read_url(url, TRUE, "`url`"), "tls+tcp://a.invalid:5555")
  }
  for (url in list("tcp://127.0.0.1", "http://127.0.0.1:80", "127.0.0.1:70000", NA_character_, 1)) {
    expect_error(read_url(url, TRUE, "`url`"), "address with a port", class = "fspg_error")
  }
})

test_that("without TLS only loopback passes", {
  hosts <- c("0.0.0.0", "", "*", "[::]", "192.0.2.1", "127.0.0.1.invalid", "127.0.0.256")
  for (url in paste0("tcp://", hosts, ":5555")) {
    expect_error(read_url(url, FALSE, "`url`"), "only on loopback", class = "fspg_error")
  }
  expect_error(read_url("tcp://127.0.0.1:1@a.invalid:5555", FALSE, "`url`"), class = "fspg_error")
  expect_error(read_url("tls+tcp://127.0.0.1:5555", FALSE, "`url`"), "asks for TLS")
})
