# For scripts/check-api. FILE is buf's strictest category: it also guards generated code.
version: v2
breaking:
  use:
    - FILE
