from wwfmi.cli import main

main()
