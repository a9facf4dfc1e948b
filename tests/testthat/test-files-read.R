sample_call(read_study(
  system.file("extdata", "deaths.xlsx", package = "readxl"),
  sheet = 1, also_na = "none"
))

# What every form of the file must give.
study <- data.frame(
  id = c("001", "002", "010"),
  site = c("Don\u00e9gu\u00e9bougou", "S\u00e3o Tom\u00e9", "Jinja"),
  serotype = c("19F", "6B", "4"),
  igg = c("<0.15", "2.45", "0.35"),
  age = c(0.5, NA, 7.125),
  visit = as.Date(c("2024-01-15", "2024-02-03", NA))
)
clean <- c(
  paste(names(study), collapse = ","), do.call(paste, c(study, sep = ","))
)

test_that("encodings and line ends make no difference", {
  expect_silent(expect_identical(read_lines(clean), study))
  marked <- c(paste0("\ufeff", clean[1]), clean[-1])
  for (encoding in c("UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE")) {
    expect_identical(read_lines(clean, saved_as = encoding, end = "\r"), study)
    expect_identical(
      read_lines(marked, saved_as = encoding, end = "\r\n"), study
    )
  }
  expect_message(
    expect_identical(read_lines(clean, saved_as = "windows-1252"), study),
    "encoding"
  )
  polish <- c("site", "\u0141\u00f3d\u017a")
  expect_identical(
    read_lines(polish, saved_as = "CP1250", encoding = "CP1250")$site, polish[2]
  )
})

test_that("delimiters, decimal commas and spaces make no difference", {
  semicolons <- chartr(",.", ";,", clean)
  expect_identical(read_lines(semicolons), study)
  expect_identical(read_lines(c("sep=;", semicolons)), study)
  expect_identical(read_lines(chartr(",", "\t", clean)), study)
  expect_identical(read_lines(gsub(",", " ,\u00a0", clean)), study)
  expect_identical(read_lines(gsub("([^,]+)", " \"\\1\" ", clean)), study)
  ages <- read_lines(c("age", "1,5", "2", "0,25"))
  expect_identical(ages$age, c(1.5, 2, 0.25))
  notes <- read_lines(c("id,note", "1,fever; cough", "2,rash; itch"))
  expect_identical(notes$note, c("fever; cough", "rash; itch"))
})

test_that("titles, empty rows, units, totals and notes are left out", {
  skip_on_cran()
  padded <- c("", ",,,,,", clean[1:2], "", clean[1], paste0(clean[3:4], ",,"))
  expect_identical(expect_said(read_lines(padded), "header in row 6"), study)
  forms <- list(
    c("Assay export", "Printed:,2024-03-01", "", clean),
    c("Assay export,,,,,", clean),
    c(clean[1], ",,,ug/mL,years,", clean[-1]),
    c(clean[1], ",,,-,-,", clean[-1]),
    c(clean, "------"),
    c(clean, "Total,,,,7.625,"),
    c(clean, "", "Source: the central laboratory")
  )
  for (lines in forms) {
    expect_message(expect_identical(read_lines(lines), study), "Skipping")
  }
  expect_identical(read_lines(c("a,b,c,d,e,f", clean), skip = 1), study)
})

test_that("a header with unnamed or numeric columns is still the header", {
  expect_named(read_lines(c(",x", "1,5", "2,6")), c("column_1", "x"))
  expect_named(
    read_lines(c("a,b,,d", "1,2,3,4", "5,6,7,8")), c("a", "b", "column_3", "d")
  )
  expect_named(read_lines(c("id,4,6B,14", "a,1,2,3")), c("id", "4", "6B", "14"))
  expect_message(read_lines(c("a,a", "1,2")), "a_1")
})

test_that("missing values are recognised, and categories kept", {
  spellings <- c("NA", "n/a", "#N/A", ".", "-", "NULL", "NaN", "none", " ")
  lines <- c("id,x", paste0(1:10, ",", c(spellings, 3)))
  data <- expect_said(read_lines(lines), "\"-\" and \"none\"")
  expect_identical(data$x, c(rep(NA, 9), 3))
  kept <- read_lines(c("sex,drug,smear", "F,none,+", "F,aspirin,-"))
  expect_identical(unlist(kept[1, 1:2], use.names = FALSE), c("F", "none"))
  expect_identical(kept$smear, c("+", "-"))
  own <- read_lines(c("region,x", "NA,-99", "EU,1"), na = "-99")
  expect_identical(own, data.frame(region = c("NA", "EU"), x = c(NA, 1)))
  long <- read_lines(c("id,x", "12345678901234567,1"), as_text = "X")
  expect_identical(long, data.frame(id = "12345678901234567", x = "1"))
})

test_that("an ambiguous number names its cause and the way out", {
  lines <- c("id,titre", "1,\"1,234\"", "2,80")
  expect_refusal(read_lines(lines), "titre", "row 2", "1,234", "`decimal_mark`")
  expect_identical(read_lines(lines, decimal_mark = ".")$titre, c(1234, 80))
  expect_identical(read_lines(lines, decimal_mark = ",")$titre, c(1.234, 80))
  expect_identical(read_lines(c(lines, "3.5,9"))$titre, c(1234, 80, 9))
  expect_refusal(read_lines(c("id;x", "1;1.234")), "`decimal_mark`")
  expect_identical(read_lines(c("id,x", "1,1.234"))$x, 1.234)
  expect_identical(read_lines(c("x;y", "1.234;1.234,5"))$x, 1234)
  expect_refusal(read_lines(c("x;y", "1;1,5", "2;2.5", "3;0,5")), "Row 3")
})

test_that("dates are read when their order is known", {
  dates <- function(...) c("id;day", paste0("1;", c(...)))
  expected <- as.Date(c("2024-02-01", "2024-03-25"))
  for (lines in list(
    dates("01/02/2024", "25/03/2024"), dates("2/1/2024", "3/25/2024"),
    dates("01FEB2024", "25MAR2024"), dates("Feb 1, 2024", "March 25, 2024"),
    dates("2024-02-01 00:00:00", "2024/03/25")
  )) {
    expect_identical(read_lines(lines)$day, expected)
  }
  expect_refusal(read_lines(dates("01/02/2024")), "day", "`date_order`")
  expect_identical(
    read_lines(dates("01/02/24"), date_order = "dmy")$day, expected[1]
  )
  expect_refusal(read_lines(dates("25/03/2024"), date_order = "mdy"), "Row 2")
  expect_equal(
    read_lines(dates("2024-02-01 1:30 PM"))$day,
    as.POSIXct("2024-02-01 13:30", "UTC")
  )
})

test_that("workbooks, SAS files and rds files give the same data frame", {
  path <- withr::local_tempfile(fileext = ".rds")
  saveRDS(study, path)
  expect_identical(read_study(path), study)
  skip_if_not_installed("readxl")
  workbook <- test_path("fixtures", "study.xlsx")
  expect_identical(suppressMessages(read_study(workbook)), study)
  expect_refusal(read_study(workbook, sheet = "Titers"), "`Titres`")
  skip_if_not_installed("haven")
  for (format in c("xpt", "sas7bdat")) {
    path <- withr::local_tempfile(fileext = paste0(".", format))
    if (format == "xpt") {
      haven::write_xpt(study, path, name = "study")
    } else {
      suppressWarnings(haven::write_sas(study, path))
    }
    expect_identical(read_study(path), study)
  }
})

test_that("the published workbook agrees with its tidy copy", {
  skip_if_not_installed("readxl")
  folder <- shared_file("pneumococcal_opa")
  wide <- read_study(file.path(folder, "as_published.xlsx"), sheet = "S2b")
  long <- read_study(file.path(folder, "opa_titres.csv"))
  expect_equal(long, read.csv(file.path(folder, "opa_titres.csv")))
  rows <- long[long$serotype == "19F", ]
  expect_identical(wide$`19F`, rows$post[match(wide$ID, rows$id)])
})

test_that("a file that cannot be read says why", {
  skip_on_cran()
  expect_refusal(read_study("absent.csv"), "`path`", "absent.csv")
  expect_refusal(read_lines("", end = ""), "empty")
  expect_refusal(read_lines(c("a,b", "1,2", "3,4", "5,6,7")), "Row 4 has 3")
  expect_refusal(read_lines(c("a,b", "1,\"open", "3,4")), "Row 2", "quotation")
  expect_refusal(read_lines(clean, sheet = 1), "`sheet`")
  path <- withr::local_tempfile(fileext = ".csv")
  writeBin(c(charToRaw("a\n\u00e9\u00e9\nb"), as.raw(255)), path)
  expect_refusal(read_study(path), "line 3")
  writeBin(as.raw(c(137, 80, 0, 0, 255, 1, 7)), path)
  expect_refusal(read_study(path), "not text")
  writeBin(c(charToRaw("a\n1\n2"), as.raw(0)), path)
  expect_refusal(read_study(path), "Line 3", "zero byte")
  path <- withr::local_tempfile(fileext = ".rds")
  saveRDS(1:3, path)
  expect_refusal(read_study(path), "not a data frame")
})

test_that("quoted cells keep their delimiters, quotation marks and lines", {
  lines <- c("id,note", '1,"a, ""b"""', '2,"two', 'lines"', '3,5" tall')
  expect_identical(
    expect_said(read_lines(lines, end = "\r\n"))$note,
    c("a, \"b\"", "two\nlines", "5\" tall")
  )
  ditto <- c("id,site,x", "1,Jinja,2", "2,\",3", "3,\",4")
  expect_said(read_lines(ditto), c("row 3", "look like rows"))
  expect_identical(read_lines(c("\"Open title", clean), skip = 1), study)
})

test_that("spaces separate fields, singly or in runs", {
  expected <- data.frame(id = c("A 1", "B"), x = c(1.5, 20), y = c(NA, 3))
  for (lines in list(
    c("id x y", "\"A 1\" 1.5 NA", "B 20 3"),
    c("  id      x   y ", "\"A 1\"   1,5   .", "   B     20   3"),
    c("id x y", "\"A 1\" 1.5 ", "B 20 3")
  )) {
    expect_identical(expect_said(read_lines(lines)), expected)
  }
  path <- withr::local_tempfile()
  write.table(expected, path)
  expect_identical(expect_said(read_study(path), "row names")[-1], expected)
  gap <- c("id   x   y", "A    1   2", "B        3", "C    4   5")
  expect_refusal(read_lines(gap), "Row 3 has 2 fields")
  expect_named(read_lines(c("site name", "New York", "Sao Tome")), "site name")
  expect_said(read_lines(c("age group", "5 years", "6 years")), "delimiter")
})

test_that("numbers and times are read as R reads them", {
  withr::local_seed(1)
  x <- c(rnorm(3000) * 10^runif(3000, -9, 14), 0, 1e5)
  text <- sprintf(sample(c("%.15g", "%.3f", "%e"), length(x), TRUE), x)
  times <- .POSIXct(round(runif(length(x), -5.3e9, 7.2e9)), "UTC")
  times[1:3] <- as.POSIXct("2000-02-29", "UTC") + c(0, 1, 86399)
  lines <- c("time,x", paste0(format(times, "%Y-%m-%dT%H:%M:%SZ"), ",", text))
  data <- suppressMessages(read_lines(lines))
  expect_identical(data, data.frame(time = times, x = as.numeric(text)))
  for (time in c("1900-02-29 10:00:00", "2023-12-32 10:00:00")) {
    data <- expect_said(read_lines(c(lines[1:4], paste0(time, ",1"))), "row 5")
    expect_identical(data$time[4], time)
  }
})

test_that("a column is read again past rows that end early", {
  lines <- c("a,b,c,d", "1,x,2,007", "2", "3,y,4", "4,,5,1.5", "5,z,6,")
  expect_identical(
    expect_said(read_lines(lines), "end early")$d, c("007", NA, NA, "1.5", NA)
  )
})

test_that("each column keeps its own values, though all of them differ", {
  labels <- paste0("s", 1:500)
  lines <- c("a,b,c", paste0(labels, ",", rev(labels), ',"', labels, '""x"'))
  expect_identical(
    read_lines(lines),
    data.frame(a = labels, b = rev(labels), c = paste0(labels, '"x'))
  )
})

test_that("censored results stay text, with decimal points", {
  lines <- c("id;x", "1;< 0,15", "2;1.234", "3;2,50", "4;Negative", "5;-99")
  expect_identical(
    expect_said(read_lines(c(lines, "6;1:40", "7;NA"), also_na = "-99"), "3")$x,
    c("<0.15", "1234", "2.50", "Negative", NA, "1:40", NA)
  )
})
