name: Vaccine trial sample size
description: >
  The sample-size section of a vaccine efficacy protocol, for HTML and Word.
create_dir: false
