from pced.cli import main

main()
