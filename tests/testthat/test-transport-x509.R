test_that("base64 meets the vectors of RFC 4648, and any bytes come back from PEM", {
  encoded <- c("Zg==", "Zm8=", "Zm9v", "Zm9vYg==", "Zm9vYmE=", "Zm9vYmFy")
  for (n in 1:6) expect_identical(pem_lines(charToRaw("foobar")[1:n], "X")[2], encoded[n])
  withr::local_seed(1)
  blocks <- lapply(c(1, 47:50, 1000), function(n) as.raw(sample(0:255, n, replace = TRUE)))
  expect_identical(pem_blocks(c("a comment", unlist(lapply(blocks, pem_lines, "X"))), "X"), blocks)
})

test_that("DER elements of any length come back, and one that is cut short is an error", {
  expect_identical(der("octet_string", raw(256))[1:4], as.raw(c(0x04, 0x82, 0x01, 0x00)))
  children <- lapply(c(0, 127, 128, 255, 256, 70000), function(n) der("octet_string", raw(n)))
  expect_identical(der_children(der("sequence", children)), children)
  path <- withr::local_tempfile()
  writeLines(pem_lines(der("sequence", children)[1:99], "CERTIFICATE"), path)
  expect_error(read_certificates(path), "cannot be read: it is cut short", class = "fspg_error")
})
