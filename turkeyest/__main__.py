from turkeyest.cli.main import main

main()
