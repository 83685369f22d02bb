from bopkit.cli import main

main()
