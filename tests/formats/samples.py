"""Small files of each benchmark format."""

PLANAR = {"p": "3\n3\n2\n1 2 1 4\n2 3 1 -1\n1 3 5 -1\n1 3 6\n2 3 1\n"}
DOW = {"c.dow": " MULTIGEN.DAT:\n3 3 2\n1 2 1 4 9 1 1\n2 3 1 99 9 1 2\n1 3 5 99 9 1 3\n1 3 6\n2 3 1\n"}
STANDARD = {"c.dat": "2 2 2\n1 2 9 5 2\n1 1 3\n2 2 -1\n1 2 9 -1 1\n1 7 -1\n1 1 4\n1 2 -4\n2 1 1\n2 2 -1\n"}
DIMACS = {"d": "c note\np min 3 3\nn 1 6\na 1 2 0 9 1\na 2 3 0 -1 1\nn 3 -6\na 1 3 1 9 5"}
SNDLIB = {
    "s.txt": "?SNDlib native format; type: network; version: 1.0\n# note\nNODES (\n A ( 0 1 )\n B ( 2 3 )\n)\n"
    "LINKS (\n L ( A B ) 5 0 1 0 ( )\n M ( B A ) 20 0 4 0 ( )\n)\n"
    "DEMANDS (\n D ( A B ) 1 4 UNLIMITED\n E ( B A ) 1 3 UNLIMITED\n)\nADMISSIBLE_PATHS (\n)\n"
}
TNTP = {
    "t_net.tntp": "<NUMBER OF ZONES> 3\n<NUMBER OF NODES> 4\n<FIRST THRU NODE> 4\n<NUMBER OF LINKS> 4\n"
    "<END OF METADATA>\n~ heading ;\n1 2 9 1 1 0.15 4 0 2 1;\n2 3 9 1 1 0.15 4 0 0 1 ;\n"
    "1 4 9 1 3 0.15 4 0 0 1 ;\n4 3 9 1 3 0.15 4 0 0 1 ;\n",
    "t_trips.tntp": "<NUMBER OF ZONES> 3\n<TOTAL OD FLOW> 8\n<END OF METADATA>\n"
    "Origin 1\n1 : 5; 2:1;  3 : 2;\nOrigin 2\n",
}
JLF = {
    "j.nod": "2 3 3 1",
    "j.arc": "1 2 -1 1 3 -1 -1 1\n2 3 -1 1 -1 -1 -1 0\n1 3 1 5 -1 -1 -1 0\n1 2 -1 9 -1 -1 -1 0\n",
    "j.mut": "1 10\n",
}
BY_PRODUCT = JLF | {"j.sup": "1 -1 1 4\n-1 2 1 2\n-1 3 1 2\n"}
BY_ORIGIN = JLF | {"j.sup": "1 2 1 2\n1 3 1 2\n1 -1 1 4\n"}
BY_PAIR = JLF | {"j.od": "1 2 -1 2\n1 3 1 2\n"}


def saved(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder / next(iter(files))
