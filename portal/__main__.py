from portal.runtime.cli import main

main()
