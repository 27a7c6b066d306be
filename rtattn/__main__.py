from rtattn.cli import main

main()
