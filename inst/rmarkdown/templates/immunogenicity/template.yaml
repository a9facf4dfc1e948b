name: Immunogenicity trial sample size
description: >
  The sample-size section of a protocol with several immunogenicity hypotheses,
  for HTML and Word.
create_dir: false
