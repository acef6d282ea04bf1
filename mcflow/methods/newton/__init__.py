"""The methods of Necoara and Suykens, Tran Dinh and the two lectures, on one Newton and barrier core."""
