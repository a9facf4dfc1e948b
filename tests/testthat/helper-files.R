# Small writers of the files that users have, which need no other package.

read_lines <- function(lines, ..., saved_as = "UTF-8", end = "\n") {
  path <- file.path(withr::local_tempdir(), "study.csv")
  writeBin(text_bytes(lines, saved_as, end), path)
  read_study(path, ...)
}

read_fixture <- function(file, ...) {
  read_study(testthat::test_path("fixtures", "files", file), ...)
}

text_bytes <- function(lines, encoding = "UTF-8", end = "\n") {
  text <- enc2utf8(paste0(lines, end, collapse = ""))
  iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]]
}

# The value of `code`, whose messages must mention each string in `said`. With
# no strings there must be no message.
expect_said <- function(code, said = NULL) {
  messages <- character()
  value <- withCallingHandlers(code, vaxpower_message = function(message) {
    messages <<- c(messages, cli::ansi_strip(conditionMessage(message)))
    invokeRestart("muffleMessage")
  })
  messages <- gsub("\\s+", " ", paste(messages, collapse = " "))
  if (is.null(said)) testthat::expect_identical(messages, "")
  for (text in said) testthat::expect_match(messages, text, fixed = TRUE)
  value
}

compress_bytes <- function(bytes, open = gzfile) {
  path <- tempfile()
  on.exit(unlink(path))
  connection <- open(path, "wb")
  writeBin(bytes, connection)
  close(connection)
  readBin(path, "raw", file.size(path))
}

# A zip file of a named list of raw vectors. A gzip file has what a member
# needs: ten bytes, the deflated data, then its checksum and size.
write_zip <- function(members, path) {
  bytes <- function(x, size) writeBin(as.integer(x), raw(), size, "little")
  body <- directory <- raw()
  for (name in names(members)) {
    gzip <- compress_bytes(members[[name]])
    data <- gzip[11:(length(gzip) - 8)]
    header <- c(
      bytes(c(20, 0, 8, 0, 33), 2), gzip[length(gzip) - 7:4],
      bytes(c(length(data), length(members[[name]])), 4),
      bytes(c(nchar(name, "bytes"), 0), 2)
    )
    directory <- c(
      directory, bytes(0x02014b50, 4), bytes(20, 2), header, raw(10),
      bytes(length(body), 4), charToRaw(name)
    )
    body <- c(body, bytes(0x04034b50, 4), header, charToRaw(name), data)
  }
  writeBin(c(
    body, directory, bytes(c(0x06054b50, 0), 4),
    bytes(rep(length(members), 2), 2),
    bytes(c(length(directory), length(body)), 4), raw(2)
  ), path)
  path
}

# The XML of rows of cells, from a list of at most 26 columns.
sheet_xml <- function(columns, first_row, strings) {
  rows <- first_row - 1L + seq_along(columns[[1]])
  cells <- Map(function(x, letter) {
    value <- if (is.character(x)) {
      sprintf("t=\"s\"><v>%d", match(x, strings) - 1L)
    } else if (inherits(x, "Date")) {
      sprintf("s=\"1\"><v>%.0f", as.double(x) + 25569)
    } else {
      sprintf("t=\"n\"><v>%.15g", as.double(x))
    }
    cell <- sprintf("<c r=\"%s%d\" %s</v></c>", letter, rows, value)
    replace(cell, is.na(x), "")
  }, unname(columns), LETTERS[seq_along(columns)])
  do.call(paste0, c(list(sprintf("<row r=\"%d\">", rows)), cells, "</row>"))
}

# A workbook from a named list of data frames. `extra` is XML for further rows.
write_workbook <- function(sheets, path, extra = "") {
  strings <- unique(unlist(lapply(sheets, function(data) {
    c(names(data), unlist(Filter(is.character, data), use.names = FALSE))
  })))
  escaped <- gsub("<", "&lt;", gsub("&", "&amp;", strings))
  element <- function(name, ...) {
    c(sprintf("<%s>", name), ..., sprintf("</%s>", name))
  }
  links <- function(type, target) {
    element("Relationships", sprintf(
      "<Relationship Id=\"r%d\" Type=\"x/%s\" Target=\"%s\"/>",
      seq_along(type), type, target
    ))
  }
  numbers <- seq_along(sheets)
  files <- sprintf("worksheets/sheet%d.xml", numbers)
  parts <- list(
    "[Content_Types].xml" = "<Types/>",
    "_rels/.rels" = links("officeDocument", "xl/workbook.xml"),
    "xl/workbook.xml" = element("workbook", element("sheets", sprintf(
      "<sheet name=\"%s\" r:id=\"r%d\"/>", names(sheets), numbers
    ))),
    "xl/_rels/workbook.xml.rels" = links(
      c(rep("worksheet", length(sheets)), "styles", "sharedStrings"),
      c(files, "styles.xml", "sharedStrings.xml")
    ),
    "xl/styles.xml" = element("styleSheet", element(
      "cellXfs", "<xf numFmtId=\"0\"/><xf numFmtId=\"14\"/>"
    )),
    "xl/sharedStrings.xml" = element(
      "sst", sprintf("<si><t>%s</t></si>", escaped)
    )
  )
  parts[paste0("xl/", files)] <- lapply(sheets, function(data) {
    element("worksheet", element(
      "sheetData", sheet_xml(as.list(names(data)), 1L, strings),
      sheet_xml(data, 2L, strings), extra
    ))
  })
  write_zip(lapply(parts, text_bytes, end = ""), path)
}
